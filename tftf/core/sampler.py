"""Training-Free Targeted Flow: Algorithm 1, and with several nodes Algorithm 2, as one loop."""

from collections.abc import Generator, Sequence

import torch
from torch import Tensor

from tftf.core.device import choose_device
from tftf.core.grid import make_grid
from tftf.core.kernels import make_kernel
from tftf.core.lookahead import estimate_tempering, log_twist, trust
from tftf.core.model import Evaluation, LogLikelihood, Model, Velocity
from tftf.core.population import Population
from tftf.core.preflight import check_functions, home_device, population_shape
from tftf.core.proposal import draw_noise, guidance_strength, prior_mean, propose
from tftf.core.run import Run, drain
from tftf.core.settings import Settings
from tftf.core.step import Step

Steps = Generator[Step, None, None]


def targeted_flow(model: Model, x: Tensor, settings: Settings, rng: torch.Generator) -> Steps:
    """Carry the noise `x` to weighted samples of p(x | y), yielding all N + 1 steps."""
    grid, population = make_grid(settings), Population(settings)
    no_ratio = log_ratio = torch.zeros_like(population.log_weights)
    ancestors: Tensor | None = None
    before: Evaluation | None = None
    tempering = settings.tempering

    def summarise(n: int, lookahead: Tensor, parts: Tensor | None) -> Step:
        return Step(
            t=grid.times[n],
            phase=grid.phase(n),
            particles=x,
            lookahead=lookahead,
            weights=population.weights,
            weight_parts=parts,
            ancestors=population.identity if ancestors is None else ancestors,
            resamplings=int(ancestors is not None),
            founders=population.founders,
            log_evidence=population.log_evidence,
            calls=model.calls,
        )

    for n, t in enumerate(grid.times[:-1]):
        kernel, in_window = make_kernel(settings, grid, n), grid.phase(n) == "window"
        strength = guidance_strength(settings, kernel, t) if in_window else 0.0
        weigh = grid.window_start <= n <= grid.window_end
        now = model.evaluate(
            x, t, weigh=weigh, guide=strength > 0, accelerated=settings.accelerated
        )

        parts = None
        if now.log_likelihood is not None:  # lines 3 and 9: w ← w · g(x̂₁)/g(previous x̂₁) · h/q
            if tempering is None:
                tempering = estimate_tempering(model, now.lookahead, now.log_likelihood)
            power = trust(tempering, t)
            twist = power * log_twist(now.log_likelihood, settings.epsilon2)
            parts, strength = population.reweight(twist, log_ratio), power * strength
        yield summarise(n, now.lookahead, parts)

        mean, ancestors = prior_mean(kernel, now, before), None
        if in_window:
            ancestors = population.resample(rng)  # line 6
            if ancestors is not None:
                now, mean = now.select(ancestors), mean[ancestors]
            x, log_ratio = propose(settings, mean, kernel.sigma, now.gradient, strength, rng)  # 7
        else:  # lines 2 and 12; during diversification the kernel has noise
            x, log_ratio = mean, no_ratio
            if kernel.sigma:
                x = x.add(draw_noise(x.shape, rng).to(x.device), alpha=kernel.sigma)
        before = now

    # Line 13: the true likelihood takes the place of the last look-ahead.
    yield summarise(settings.steps, x, population.reweight(model.log_likelihood(x), log_ratio))


def stream(
    velocity: Velocity,
    log_likelihood: LogLikelihood,
    shape: int | Sequence[int],
    settings: Settings | None = None,
    *,
    device: str | torch.device | None = None,
) -> Steps:
    """Like `sample`, but yields each `Step` as it is computed. Closing it stops the work.

    >>> steps = stream(lambda x, t: -x, lambda x: -x.square().sum(1), (2,), Settings(steps=10))
    >>> [step.t for step in steps if step.weight_parts is not None][-2:]
    [0.9, 1.0]
    """
    settings = Settings() if settings is None else settings
    check_functions(velocity=velocity, log_likelihood=log_likelihood)
    place = home_device(velocity, log_likelihood) if device is None else choose_device(device)
    whole_shape = population_shape(shape, settings)
    rng = torch.Generator("cpu").manual_seed(settings.seed)
    noise = draw_noise(whole_shape, rng)  # line 1
    return targeted_flow(Model(velocity, log_likelihood), noise.to(place), settings, rng)


def sample(
    velocity: Velocity,
    log_likelihood: LogLikelihood,
    shape: int | Sequence[int],
    settings: Settings | None = None,
    *,
    device: str | torch.device | None = None,
    record: int = 0,
) -> Run:
    """Draw weighted samples of p(x | y) ∝ p(x)·p(y | x), where the flow `velocity` defines p(x).

    `velocity(x, t)` maps (B, *shape) and (B,) to (B, *shape); t = 0 is noise and t = 1 data.
    `log_likelihood(x)` returns (B,). `device` defaults to that of whichever of the two is a torch
    module. `record` keeps about that many steps in `Run.history`.

    >>> def velocity(x, t):  # the flow to N(0, 1)
    ...     return x * ((2 * t - 1) / (t**2 + (1 - t) ** 2))[:, None]
    >>> run = sample(velocity, lambda x: -(x[:, 0] - 1) ** 2 / 2, (1,), Settings(particles=4000))
    >>> round(float(run.weights @ run.samples), 1)  # the posterior is N(1/2, 1/2)
    0.5
    """
    settings = Settings() if settings is None else settings
    return drain(stream(velocity, log_likelihood, shape, settings, device=device), settings, record)

"""What the rivals share: particles that follow an ODE, each on its own and all of one weight."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import torch
from torch import Tensor

from tftf.sampler.core.errors import BlowUpError
from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.method import Method
from tftf.sampler.core.model import Evaluation, Model, all_finite
from tftf.sampler.core.parts import Parts
from tftf.sampler.core.proposal import draw_noise, prior_mean
from tftf.sampler.core.ranks import Rng
from tftf.sampler.core.settings import Settings
from tftf.sampler.core.step import Step, Steps
from tftf.sampler.core.transitions import adams_bashforth, free_noise, make_transition


def unweighted_step(model: Model, n: int, t: float, x: Tensor, lookahead: Tensor) -> Step:
    if not all_finite(x):
        raise BlowUpError(t)
    identity = torch.arange(len(x), device="cpu")
    weights = torch.full_like(identity, 1 / len(x), dtype=torch.float64)
    return Step(
        t=t,
        phase="ode",
        particles=x,
        lookahead=lookahead,
        weights=weights,
        weight_parts=None,
        ancestors=identity,
        resamplings=0,
        founders=identity,
        log_evidence=math.nan,
        calls=model.calls,
        n=n,
    )


def euler_steps(
    model: Model, x: Tensor, steps: int, drift: Callable[[Tensor, float], tuple[Tensor, Tensor]]
) -> Steps:
    """Solve dx = u dt, where `drift(x, t)` gives u and the look-ahead."""
    for n in range(steps):
        velocity, lookahead = drift(x, n / steps)
        yield unweighted_step(model, n, n / steps, x, lookahead)
        x = x + velocity / steps
    yield unweighted_step(model, steps, 1.0, x, x)


def pushed_ode(method: Method, model: Model, x: Tensor, settings: Settings) -> Steps:
    """Euler's steps along the flow and the method's push."""
    parts, no_potential = Parts(method, model, settings), torch.zeros(len(x), device="cpu")

    def drift(x: Tensor, t: float) -> tuple[Tensor, Tensor]:
        now = parts.evaluate(x, round(t * settings.steps), t, no_potential, weigh=False, guide=True)
        assert now.gradient is not None
        return now.velocity + now.gradient, now.lookahead

    return euler_steps(model, x, settings.steps, drift)


def unconditional(model: Model, x: Tensor, settings: Settings, rng: Rng) -> Steps:
    """The flow's own ODE, which draws from p(x), or that with one or both of the SDE's terms."""
    grid = make_grid(settings)
    before: Evaluation | None = None
    for n, (t, s) in enumerate(pairwise(grid.times)):
        now, transition = model.evaluate(x, t, weigh=False), make_transition(settings, grid, n)
        yield unweighted_step(model, n, t, x, now.lookahead)
        if settings.sde == "noise" and transition.sigma:  # the ODE's step, with noise and no pull
            earlier = grid.times[n - 1] if settings.integrator != "euler" and n else None
            transition = replace(adams_bashforth(earlier, t, s), sigma=free_noise(settings, t, s))
        x = prior_mean(transition, now, before)
        if transition.sigma and settings.sde != "pull":
            x = x.add(draw_noise(x.shape, rng).to(x.device), alpha=transition.sigma)
        before = now
    yield unweighted_step(model, settings.steps, 1.0, x, x)


def solve(model: Model, x: Tensor, settings: Settings, rng: Rng) -> Tensor:
    """Where `unconditional` ends."""
    return deque(unconditional(model, x, settings, rng), maxlen=1)[0].particles

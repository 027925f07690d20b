"""Training-Free Targeted Flow: Algorithm 1, and with several nodes Algorithm 2, as one loop."""

from dataclasses import replace

import torch
from torch import Tensor

from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.lookahead import GaussianLookahead, estimate_tempering, log_twist, trust
from tftf.sampler.core.model import Evaluation, Model
from tftf.sampler.core.population import Descent, Population
from tftf.sampler.core.proposal import draw_noise, guidance_strength, prior_mean, propose
from tftf.sampler.core.ranks import ALONE, Ranks, Rng, reseeding
from tftf.sampler.core.settings import Settings
from tftf.sampler.core.step import Step, Steps
from tftf.sampler.core.transitions import make_transition


def targeted_flow(
    model: Model, x: Tensor, settings: Settings, rng: Rng, ranks: Ranks = ALONE
) -> Steps:
    """Carry the noise `x` to weighted samples of p(x | y), yielding all N + 1 steps."""
    grid, population = make_grid(settings), Population(settings, rng, ranks)
    no_ratio = log_ratio = torch.zeros_like(population.log_weights)
    descent: Descent | None = None
    before: Evaluation | None = None
    tempering = settings.tempering
    reseed = reseeding(rng, 2 * settings.steps) if settings.common_noise else lambda _: None

    def summarise(n: int, lookahead: Tensor, parts: Tensor | None, sigma: float = 0.0) -> Step:
        return Step(
            t=grid.times[n],
            phase=grid.phase(n),
            particles=x,
            lookahead=lookahead,
            weights=population.weights,
            weight_parts=parts,
            ancestors=descent.ancestors if descent else population.identity,
            resamplings=int(descent is not None),
            founders=population.founders,
            log_evidence=population.log_evidence,
            calls=model.calls,
            n=n,
            sigma=sigma,
            comb=descent.comb if descent else None,
        )

    for n, t in enumerate(grid.times[:-1]):
        transition = make_transition(settings, grid, n)
        in_window = grid.phase(n) == "window"
        strength = guidance_strength(settings, transition, t) if in_window else 0.0
        weigh = grid.window_start <= n <= grid.window_end and settings.lookahead != "none"
        narrowing = None
        if weigh and model.quadratic and t > 0:
            gaussian = GaussianLookahead(model, model.quadratic, x, population.log_weights, t)
            now = gaussian.evaluate(x, strength > 0, settings.accelerated)
            if strength:
                share, narrowing = gaussian.for_the_move(transition, grid.times[n + 1])
                strength *= share
        else:
            weigh = weigh and not model.quadratic  # at t = 0 it is the same for all particles
            now = model.evaluate(
                x, t, weigh=weigh, guide=strength > 0, accelerated=settings.accelerated
            )

        parts = None
        if now.log_likelihood is not None:  # lines 3 and 9: w ← w · g(x̂₁)/g(previous x̂₁) · h/q
            if tempering is None:
                tempering = estimate_tempering(model, now.lookahead, now.log_likelihood)
            power = trust(tempering, t)
            twist = power * log_twist(now.log_likelihood, settings.epsilon2)
            parts = population.reweight(twist, log_ratio)
            strength = power * strength
        yield summarise(n, now.lookahead, parts, transition.sigma)

        mean = prior_mean(transition, now, before)
        reseed(2 * n)
        descent = population.resample() if in_window else None  # line 6
        if descent:
            now, mean = now.map(descent.inherit), descent.inherit(mean)
        reseed(2 * n + 1)
        if in_window:  # line 7
            x, log_ratio = propose(
                settings, mean, transition.sigma, now.gradient, strength, rng, narrowing
            )
        else:  # lines 2 and 12; during diversification the transition has noise
            x, log_ratio = mean, no_ratio
            if transition.sigma:
                x = x.add(draw_noise(x.shape, rng).to(x.device), alpha=transition.sigma)
        before = now

    # Line 13: the true likelihood takes the place of the last look-ahead.
    x = x.contiguous()
    values = model.log_likelihood(x)
    last = summarise(settings.steps, x, population.reweight(values, log_ratio))
    yield replace(last, fit=float(last.weights @ (values / settings.likelihood_power).exp()))

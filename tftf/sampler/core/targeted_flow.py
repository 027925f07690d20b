"""Training-Free Targeted Flow: Algorithm 1, and with several nodes Algorithm 2, as one loop."""

from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from tftf.sampler.core.errors import BlowUpError
from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.lookahead import GaussianLookahead, estimate_tempering, log_twist, trust
from tftf.sampler.core.method import Method
from tftf.sampler.core.model import Evaluation, Model, all_finite
from tftf.sampler.core.parts import Parts
from tftf.sampler.core.population import Descent, Population
from tftf.sampler.core.proposal import draw_noise, guidance_strength, prior_mean, propose
from tftf.sampler.core.ranks import ALONE, Ranks, Rng, reseeding
from tftf.sampler.core.settings import Settings
from tftf.sampler.core.step import Step, Steps
from tftf.sampler.core.transitions import Transition, make_transition

TFTF = Method("TFTF")


class Guidance(NamedTuple):
    """The particles at one time, with all that their weights and their next move need."""

    now: Evaluation
    log_g: Tensor | None  # None where the weights rest
    strength: float  # from `now.gradient` to the shift of the mean, in units of σ
    narrowing: Tensor | None = None


def targeted_flow(
    model: Model,
    x: Tensor,
    settings: Settings,
    rng: Rng,
    ranks: Ranks = ALONE,
    method: Method = TFTF,
) -> Steps:
    """Carry the noise `x` to weighted samples of p(x | y), yielding all N + 1 steps.

    The parts of the `method` take the place of TFTF's.
    """
    own = Parts(method, model, settings, ranks.rank) if method.parts else None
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

    def look_ahead(n: int, transition: Transition, previous: Tensor) -> Guidance:
        nonlocal tempering
        t, in_window = grid.times[n], grid.phase(n) == "window"
        strength = guidance_strength(settings, transition, t) if in_window else 0.0
        weigh = grid.window_start <= n <= grid.window_end and settings.lookahead != "none"
        narrowing = None
        if own and own.steers:
            # Without noise the prior cannot reach a pushed point, so no weight could correct it.
            can_push = in_window and (transition.sigma > 0 or not method.weighted)
            now = own.evaluate(x, n, t, previous, weigh, can_push if method.push else strength > 0)
        elif weigh and model.quadratic and t > 0:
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
        if now.log_likelihood is None:
            return Guidance(now, None, strength)
        if tempering is None:
            tempering = estimate_tempering(model, now.lookahead, now.log_likelihood)
        power = trust(tempering, t)
        log_g = power * log_twist(now.log_likelihood, settings.epsilon2)
        return Guidance(now, log_g if method.selects else None, power * strength, narrowing)

    for n, t in enumerate(grid.times[:-1]):
        transition, previous = make_transition(settings, grid, n), population.log_twist
        in_window = grid.phase(n) == "window"
        now, log_g, strength, narrowing = look_ahead(n, transition, previous)
        # Lines 3 and 9: w ← w · g(x̂₁)/g(previous x̂₁) · h/q
        parts = None if log_g is None else population.reweight(log_g, log_ratio)
        yield summarise(n, now.lookahead, parts, transition.sigma)

        mean, descent = prior_mean(transition, now, before), None
        reseed(2 * n)
        if in_window and method.selects:  # line 6
            descent = population.resample(own.resample if own and method.resample else None)
        if descent:
            now, mean = now.map(descent.inherit), descent.inherit(mean)
        if descent and own and method.move:  # it keeps the target, and so leaves the weights alone
            x = own.move(now, n, t, population.log_twist)
            has_moved = (x != now.x).flatten(1).any(1).cpu()
            second_order = mean - prior_mean(
                transition, now, None
            )  # it goes along with the particle
            now, log_g, strength, narrowing = look_ahead(n, transition, descent.inherit(previous))
            mean = prior_mean(transition, now, None) + second_order
            if log_g is not None:
                population.log_twist = log_g.where(has_moved, population.log_twist)
        reseed(2 * n + 1)
        gradient = now.gradient
        if method.push and gradient is not None and method.weighted:
            strength = transition.flow / transition.sigma
        elif method.push and gradient is not None:
            mean, gradient = mean.add(gradient, alpha=transition.flow), None
        if in_window:  # line 7
            x, log_ratio = propose(
                settings, mean, transition.sigma, gradient, strength, rng, narrowing
            )
        else:  # lines 2 and 12; during diversification the transition has noise
            x, log_ratio = mean, no_ratio
            if transition.sigma:
                x = x.add(draw_noise(x.shape, rng).to(x.device), alpha=transition.sigma)
        if not method.weighted:
            log_ratio = no_ratio
        before = now

    x = x.contiguous()
    if not method.weighted:
        if not all_finite(x):
            raise BlowUpError(1.0)
        yield summarise(settings.steps, x, None)
        return
    # Line 13: the true likelihood takes the place of the last look-ahead.
    values = model.log_likelihood(x)
    last = summarise(settings.steps, x, population.reweight(values, log_ratio))
    yield replace(last, fit=float(last.weights @ (values / settings.likelihood_power).exp()))

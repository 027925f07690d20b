"""The moving target of a toy's run, as the few numbers from which a picture of it is drawn.

views/densities.py draws it for the figures, and the player's state/densities.js for the page.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tftf.models.mixture import GaussianMixture
from tftf.problems.toy_world import World
from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.lookahead import LEAST_TEMPERING
from tftf.sampler.core.settings import Settings, alpha_at
from tftf.sampler.core.step import Step
from tftf.sampler.methods import has_own, in_force, keeps_the_marginals, method_of

Parts = tuple[tuple[float, ...], ...]  # each component's two coordinates, variance and weight
NEGLIGIBLE = 1e-9  # of a posterior's component
BINS = 64
LONGEST_MOVE = 0.025  # in t
MOST_DIFFUSION, MOST_SPLITS = 0.15, 6  # of a move, in the narrowest component's variance


@dataclass(frozen=True)
class Motion:
    """A toy's prior, posterior and look-ahead, in coordinates along the `axis` and across it."""

    axis: tuple[float, float]  # the direction of the line that best separates the modes
    span: float  # how far along it anything happens
    prior: Parts
    posterior: Parts
    y: tuple[float, ...]
    variance: float  # of the likelihood
    power: float
    scale: float  # of the noise at t = 0
    weighted: bool
    lookahead: str  # empty for a rival's guided paths, which follow no distribution that is known
    tempering: float
    floor: float  # ε₂
    window: tuple[float, float]
    moves: tuple[tuple[float, float], ...]  # after it: each one's end, and ∫ (1−t)·α dt·scale²


def parting_line(world: World) -> np.ndarray:
    """The principal axis of the components' means, weighted half as prior and half as posterior."""
    prior, posterior = world.prior, world.posterior
    means = np.concatenate([prior.means.numpy(), posterior.means.numpy()])
    weights = np.concatenate([prior.weights.numpy(), posterior.weights.numpy()])
    tie_break = np.diag([1e-6, 0])
    axis = np.linalg.eigh(np.cov(means.T, aweights=weights, ddof=0) + tie_break)[1][:, -1]
    return axis if axis @ [1, 0.9] > 0 else -axis


def motion_of(world: World, settings: Settings) -> Motion:
    method, used, scale = method_of(settings), in_force(settings), settings.data_scale
    grid, (cos, sin) = make_grid(used), parting_line(world).tolist()
    turn = np.array([[cos, -sin], [sin, cos]])
    start, end, quiet = (
        grid.times[n] for n in (grid.window_start, grid.window_end, grid.noise_end)
    )

    def parts(mixture: GaussianMixture) -> Parts:
        columns = [mixture.means.numpy() @ turn, mixture.covariances[:, 0, 0], mixture.weights]
        return tuple(tuple(row) for row in np.column_stack(columns).tolist() if row[3] > NEGLIGIBLE)

    prior, posterior = parts(world.prior), parts(world.posterior)
    ends = [abs(u) + 3 * math.sqrt(v) for u, _, v, weight in prior + posterior if weight > 1e-3]
    curvature = world.power * (scale / world.noise) ** 2 if settings.total > 1 else 0
    is_unguided = keeps_the_marginals(settings) and not (method.uses("beta") or method.weighted)
    # Nor is there a formula for another potential, or for the Gaussian look-ahead, which depends on
    # the run's own particles.
    if method.uses_the_loop:
        is_known = method.weighted and used.method != "fk" and not has_own(used, "potential")
        lookahead = used.lookahead if is_known and used.lookahead != "gaussian" else ""
    else:
        lookahead = "none" if is_unguided else ""
    return Motion(
        axis=(cos, sin),
        span=max(3.2 * scale, *ends),
        prior=prior,
        posterior=posterior,
        y=tuple((world.y @ turn).tolist()),
        variance=world.noise**2,
        power=world.power,
        scale=scale,
        weighted=method.weighted,
        lookahead=lookahead,
        tempering=max(LEAST_TEMPERING, curvature) if used.tempering is None else used.tempering,
        floor=used.epsilon2,
        window=(start, end),
        moves=_moves(used, end, quiet, min(part[2] for part in prior)),
    )


def _moves(
    settings: Settings, start: float, noise_end: float, narrowest: float
) -> tuple[tuple[float, float], ...]:
    moves, scale = list[tuple[float, float]](), settings.data_scale
    for first, last, noisy in ((start, noise_end, True), (noise_end, 1.0, False)):
        count = math.ceil((last - first) / LONGEST_MOVE - 1e-9)
        for t, s in pairwise(np.linspace(first, last, count + 1).tolist()):
            middle = (t + s) / 2
            diffusion = 0.0
            if noisy:
                diffusion = (1 - middle) * alpha_at(settings, middle) * (s - t) * scale**2
            most = MOST_DIFFUSION * (s**2 * narrowest + ((1 - s) * scale) ** 2)
            splits = min(MOST_SPLITS, max(1, math.ceil(diffusion / most)))
            ends = np.linspace(t, s, splits + 1)[1:].tolist()
            moves += [(end, min(most, diffusion / splits)) for end in ends]
    return tuple(moves)


def histogram(motion: Motion, step: Step, bins: int = BINS) -> np.ndarray:
    """The weight in even cells along the axis, from −span to span."""
    places = step.particles.double().numpy() @ motion.axis
    return np.histogram(places, bins, (-motion.span, motion.span), weights=step.weights.numpy())[0]

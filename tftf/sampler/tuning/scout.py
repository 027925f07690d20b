"""The scout: a small, coarse run that finds where the posterior lies."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from tftf.sampler.checks.pilot import fixed_noise
from tftf.sampler.core.diagnostics import effective_count
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import Model, Quadratic
from tftf.sampler.core.resampling import systematic
from tftf.sampler.core.settings import Settings
from tftf.sampler.core.targeted_flow import targeted_flow
from tftf.sampler.methods import in_force


@dataclass(frozen=True)
class Scouting:
    samples: Tensor  # equally weighted, in the data's units
    surprise: float  # their squared distance from the prior, in its deviations
    resamplings: int
    founders: float  # the effective number


def scout(
    model: Model, settings: Settings, quadratic: Quadratic | None, like: Tensor
) -> Scouting | None:
    """Run the scout, and add its calls to the `model`'s. A failure gives None, not an error.

    Far in the prior's tail, the flow takes more of a particle for noise than noise would give.
    For a Gaussian, the excess peaks at a quarter of the squared distance.
    """
    own = model.with_changes(settings.likelihood_power, settings.data_scale, quadratic)
    noise, rng = fixed_noise(settings.particles, like.shape[1:], like.device), torch.Generator()
    # Only what is observed can surprise, and the other directions would add their noise.
    axes = torch.linalg.qr(quadratic.matrix.T).Q if quadratic else None
    excess, resamplings = 0.0, 0
    try:
        for step in targeted_flow(own, noise, in_force(settings), rng.manual_seed(1)):
            resamplings += step.resamplings
            if 0 < step.t < 1:
                found = (step.particles - step.t * step.lookahead).flatten(1).cpu().double()
                found = (found if axes is None else found @ axes) / (1 - step.t)
                usual = found.shape[1] + 2 * math.sqrt(found.shape[1] - 1)
                excess = max(excess, float(step.weights @ found.square().sum(1)) - usual)
    except TFTFError:
        return None
    finally:
        model.count(**vars(own.calls))
    drawn = systematic(step.weights[None], rng).ancestors[0].unique()
    samples = settings.data_scale * step.particles[drawn.to(like.device)]
    return Scouting(samples, 4 * excess, resamplings, effective_count(step.founders, step.weights))

"""The backdrop of the toy: contours of the prior and of the exact posterior."""

from functools import lru_cache
from typing import Any

import contourpy
import numpy as np
import torch

from tftf.models.mixture import GaussianMixture
from tftf.problems import toy_world
from tftf.problems.toy_world import World

MASSES = (0.95, 0.75, 0.4)  # of the distribution inside each contour
GRID = (72, 200)  # the fewest and the most points a side


def contours(mixture: GaussianMixture) -> list[list[list[float]]]:
    """For each of MASSES, the closed lines (x₀, y₀, x₁, y₁, …) around that much probability."""
    seen = mixture.weights > 1e-4
    deviations = mixture.covariances[seen].diagonal(dim1=1, dim2=2).sqrt()
    means = mixture.means[seen]
    low, high = (means - 4 * deviations).amin(0), (means + 4 * deviations).amax(0)
    side = int((5 * (high - low).max() / deviations.min()).clamp(*GRID))
    xs, ys = (torch.linspace(low[axis], high[axis], side) for axis in range(2))
    log_density = mixture.log_density(torch.cartesian_prod(xs, ys)).view(side, side).T
    descending = log_density.flatten().sort(descending=True).values
    levels = descending[torch.searchsorted(descending.softmax(0).cumsum(0), torch.tensor(MASSES))]
    tracer = contourpy.contour_generator(xs.numpy(), ys.numpy(), log_density.numpy())
    return [
        [np.asarray(line).round(3).ravel().tolist() for line in tracer.lines(level)]
        for level in levels.tolist()
    ]


@lru_cache(64)
def toy_scene(world: World) -> dict[str, Any]:
    edges = [max(abs(x), abs(y)) + 2.4 * deviation for x, y, deviation, _ in world.components]
    return {
        "prior": contours(world.prior),
        "posterior": contours(world.posterior),
        "reach": max(3.1, *edges, *(abs(part) + 0.3 for part in world.y)),
        "y": world.y,
        "noise": world.noise,
        "components": world.components,
        "priorName": world.prior_name,
        "bounds": {
            "priors": toy_world.PRIORS,
            "components": toy_world.MOST_COMPONENTS,
            "place": toy_world.FARTHEST_COMPONENT,
            "deviation": toy_world.DEVIATIONS,
            "weight": toy_world.HEAVIEST,
        },
    }

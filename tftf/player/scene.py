"""The backdrop of the toy: contours of the prior and of the exact posterior."""

from typing import Any

import contourpy
import numpy as np
import torch

from tftf.models.mixture import GaussianMixture
from tftf.problems.toy import Toy

MASSES = (0.95, 0.75, 0.4)  # of the distribution inside each contour
GRID = 72


def contours(mixture: GaussianMixture) -> list[list[list[float]]]:
    """For each of MASSES, the closed lines (x₀, y₀, x₁, y₁, …) around that much probability."""
    reach = 4 * mixture.covariances.diagonal(dim1=1, dim2=2).sqrt()
    low, high = (mixture.means - reach).amin(0), (mixture.means + reach).amax(0)
    xs, ys = (torch.linspace(low[axis], high[axis], GRID) for axis in range(2))
    log_density = mixture.log_density(torch.cartesian_prod(xs, ys)).view(GRID, GRID).T
    descending = log_density.flatten().sort(descending=True).values
    levels = descending[torch.searchsorted(descending.softmax(0).cumsum(0), torch.tensor(MASSES))]
    tracer = contourpy.contour_generator(xs.numpy(), ys.numpy(), log_density.numpy())
    return [
        [np.asarray(line).round(3).ravel().tolist() for line in tracer.lines(level)]
        for level in levels.tolist()
    ]


def toy_scene(toy: Toy, target: str) -> dict[str, Any]:
    return {
        "prior": contours(toy.prior),
        "posterior": contours(toy.posterior(target)),
        "y": toy.point(target),
        "noise": toy.noise_variance**0.5,
    }

"""One vector of weights, resampled many times by each scheme."""

from itertools import pairwise
from typing import Any

import torch
from torch import Tensor

from tftf.sampler.core.resampling import RESAMPLERS
from tftf.sampler.runs.run import Run

DRAWS = 1000
MOST_PARTICLES = 32  # more would not fit on the chart


def copies_by_scheme(weights: Tensor) -> dict[str, Tensor]:
    """For each scheme, how many copies each particle gets in each draw, of shape (DRAWS, K)."""
    rows, rng = weights.double().repeat(DRAWS, 1), torch.Generator().manual_seed(0)
    ones = torch.ones_like(rows)
    return {
        name: torch.zeros_like(rows).scatter_add_(1, scheme(rows, rng).ancestors, ones)
        for name, scheme in RESAMPLERS.items()
    }


def compare_schemes(run: Run) -> dict[str, Any] | None:
    """The schemes on the sorted weights of the first resampling. None unless the run is small."""
    before = next((step for step, later in pairwise(run.history) if later.resamplings), None)
    if not before or run.nodes > 1 or len(run.weights) > MOST_PARTICLES:
        return None
    weights = before.weights.double().sort(descending=True).values
    weights /= weights.sum()
    due = weights * len(weights)
    schemes = [
        {
            "name": name,
            "counts": [each.bincount().tolist() for each in copies.long().T],
            "variance": float((copies - due).square().mean()),
            "ended": float((copies == 0).sum() / DRAWS),
        }
        for name, copies in copies_by_scheme(weights).items()
    ]
    return {"t": before.t, "draws": DRAWS, "due": due.tolist(), "schemes": schemes}

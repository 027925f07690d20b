"""Showing samples that are neither points of the plane nor images."""

from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor

from tftf.core.step import Step

MOST_FITTED = 2000


def in_the_plane(steps: Sequence[Step], unit: float) -> tuple[list[Step], str]:
    """The steps with two coordinates a particle, and what those are."""
    final = steps[-1].particles.flatten(1).float()
    size = final.shape[1]
    if size > 2:
        fitted = final[:: -(-len(final) // MOST_FITTED)]
        found = torch.linalg.svd(fitted - fitted.mean(0), full_matrices=False).Vh[:2]
        axes = torch.cat([found, found.new_zeros(2 - len(found), size)]).T

    def place(values: Tensor, step: Step) -> Tensor:
        values = values.flatten(1).float() / unit
        if size == 1:
            return torch.cat([torch.full_like(values, 5 * step.t - 2.5), values], dim=1)
        return values if size == 2 else values @ axes

    meaning = {1: "time across, the value upwards", 2: ""}
    placed = [
        replace(s, particles=place(s.particles, s), lookahead=place(s.lookahead, s)) for s in steps
    ]
    words = [meaning.get(size, f"the first 2 of {size:,} principal axes of the samples")]
    return placed, "; ".join(filter(None, [*words, f"in units of {unit:g}" * (unit != 1)]))


def reach(steps: Sequence[Step]) -> float:
    """Half the side of a square around the origin that holds nearly all of the noise and result."""
    ends = torch.cat([steps[0].particles[:MOST_FITTED], steps[-1].particles[:MOST_FITTED]])
    return max(3.1, 1.1 * float(ends.abs().quantile(0.995)))

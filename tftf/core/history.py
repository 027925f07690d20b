"""Keeping a run's steps small enough to store and to show."""

import math
from collections.abc import Sequence
from dataclasses import replace

import torch.nn.functional as F
from torch import Tensor

from tftf.core.step import Step

MOST_FRAMES = 100
NUMBERS_IN_HISTORY = 20_000_000
NUMBERS_BESIDE_POSITIONS = 8  # a weight, its parts, an ancestor and a tooth of the comb
THUMBNAIL_SIDE = 64


def is_image(shape: Sequence[int]) -> bool:
    """Whether samples of this shape are shown as grey or colour pictures."""
    return len(shape) == 3 and shape[0] in (1, 3) and min(shape[1:]) >= 4


def reduced_shape(shape: Sequence[int], side: int = THUMBNAIL_SIDE) -> tuple[int, ...]:
    if not is_image(shape) or max(shape[1:]) <= side:
        return tuple(shape)
    return (shape[0], *(max(4, size * side // max(shape[1:])) for size in shape[1:]))


def reduce(samples: Tensor, side: int = THUMBNAIL_SIDE) -> Tensor:
    """Samples on the CPU, images among them at most `side` pixels wide and high."""
    shape = reduced_shape(samples.shape[1:], side)
    if shape != samples.shape[1:]:
        samples = F.interpolate(samples, shape[1:], mode="area")
    return samples.cpu()


def compact(step: Step) -> Step:
    """The step on the CPU. Before the last one, images become thumbnails."""
    if step.t == 1:
        return replace(step, particles=step.particles.cpu(), lookahead=step.lookahead.cpu())
    return replace(step, particles=reduce(step.particles), lookahead=reduce(step.lookahead))


def frames_that_fit(total: int, shape: Sequence[int]) -> int:
    """How many compact steps of `total` particles to keep."""
    each = total * (2 * math.prod(reduced_shape(shape)) + NUMBERS_BESIDE_POSITIONS)
    return min(MOST_FRAMES, NUMBERS_IN_HISTORY // each)

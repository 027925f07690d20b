"""Four unbiased resampling schemes, each for M rows of K weights at once.

A scheme maps float64 weights of shape (M, K), each row summing to 1, to ancestor indices of the
same shape. The indices ascend, so lines of descent never cross.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

from tftf.sampler.core.ranks import Rng

BELOW_ONE = math.nextafter(1.0, 0.0)


class Draw(NamedTuple):
    ancestors: Tensor
    comb: Tensor | None = None  # the points of [0, 1] that picked them, if the scheme has K such


def invert_cdf(weights: Tensor, points: Tensor) -> Tensor:
    """The particle whose stretch of the cumulative weights holds each point of [0, 1].

    The sum is rescaled to end at exactly 1 and the points are kept below it, so rounding can
    neither run past the end nor pick a particle of weight 0.
    """
    cumulative = weights.cumsum(-1)
    cumulative = cumulative / cumulative[..., -1:]
    return torch.searchsorted(cumulative, points.clamp(max=BELOW_ONE), right=True)


def systematic(weights: Tensor, rng: Rng) -> Draw:
    """One comb with evenly spaced teeth."""
    return _combed(weights, (_slots(weights) + uniform(weights[:, :1], rng)) / weights.shape[1])


def stratified(weights: Tensor, rng: Rng) -> Draw:
    """One point in each of K equal stretches."""
    return _combed(weights, (_slots(weights) + uniform(weights, rng)) / weights.shape[1])


def multinomial(weights: Tensor, rng: Rng) -> Draw:
    """K independent points."""
    return _combed(weights, uniform(weights, rng).sort().values)


def residual(weights: Tensor, rng: Rng) -> Draw:
    """⌊K·w⌋ copies for certain, and the places left over drawn independently."""
    expected = weights * weights.shape[1]
    copies = (expected + 1e-9).floor()  # K·(1/K) can round to just under 1
    open_places = _slots(weights) >= copies.sum(1, keepdim=True)
    remainders = (expected - copies).clamp(min=0).where(open_places[:, -1:], weights)
    copies.scatter_add_(1, invert_cdf(remainders, uniform(weights, rng)), open_places.double())
    return Draw(torch.searchsorted(copies.cumsum(1), _slots(weights).contiguous(), right=True))


def _combed(weights: Tensor, points: Tensor) -> Draw:
    return Draw(invert_cdf(weights, points), points)


def _slots(weights: Tensor) -> Tensor:
    return torch.arange(weights.shape[1], dtype=torch.float64, device="cpu").expand_as(weights)


def uniform(like: Tensor, rng: Rng) -> Tensor:
    if isinstance(rng, list):
        return torch.stack([uniform(row, each) for row, each in zip(like, rng, strict=True)])
    return torch.rand(like.shape, generator=rng, dtype=torch.float64, device="cpu")


RESAMPLERS: dict[str, Callable[[Tensor, Rng], Draw]] = {
    scheme.__name__: scheme for scheme in (systematic, stratified, multinomial, residual)
}

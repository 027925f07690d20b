"""Weighted estimates, and their error from the genealogy of one run."""

import math
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from tftf.sampler.core.diagnostics import effective_sample_size, sum_by
from tftf.sampler.core.errors import TFTFError

FEWEST_LINES = 20  # of independent descent, in effect; with fewer a 95% interval covers under 90%


def values_of(samples: Tensor, weights: Tensor, f: Callable[[Tensor], Any] | None) -> Tensor:
    """f(samples) in float64, and 0 for a sample without weight, where f need not be defined."""
    values = samples if f is None else torch.as_tensor(f(samples.clone())).detach().cpu()
    if values.shape[:1] != samples.shape[:1]:
        raise TFTFError(
            f"f returned shape {tuple(values.shape)}. It gets all {len(samples):,} samples at "
            "once, and must return a row for each."
        )
    return values.double().masked_fill(_along(weights == 0, values), 0)


def _along(column: Tensor, values: Tensor) -> Tensor:
    return column.view(-1, *[1] * (values.ndim - 1))


def weighted_mean(values: Tensor, weights: Tensor) -> Tensor:
    return torch.tensordot(weights, values, 1)


def effective_count(groups: Tensor, weights: Tensor) -> float:
    return float(effective_sample_size(sum_by(groups, weights)))


def independent_lines(founders: Tensor, weights: Tensor, particles: int) -> tuple[Tensor, int]:
    """Each sample's line of descent, and how many lines there were at the start.

    A node's founders compete with each other, so whole nodes are the more independent.
    """
    nodes = founders // particles
    if effective_count(nodes, weights) < FEWEST_LINES:
        return founders, len(founders)
    return nodes, len(founders) // particles


def evidence_error(founders: Tensor, weights: Tensor, particles: int) -> float:
    """Of log p(y). Each line's share of the weight is its own estimate of p(y), over their sum."""
    shares = weights.double() / weights.double().sum()
    lines, at_first = independent_lines(founders, shares, particles)
    if (count := effective_count(lines, shares)) < FEWEST_LINES:
        return math.nan
    return math.sqrt(max(0, at_first / count - 1) / (at_first - 1))


def standard_error(values: Tensor, weights: Tensor, lines: Tensor) -> Tensor:
    """Chan and Lai's estimate, which takes each line of descent for one independent draw."""
    count = effective_count(lines, weights)
    if count < FEWEST_LINES:
        return torch.full_like(values[0], math.nan)
    pulls = sum_by(lines, _along(weights, values) * (values - weighted_mean(values, weights)))
    # An event that no sample has reached is not known to be impossible.
    alike = (values[weights > 0] == values[weights.argmax()]).all(0)
    return (pulls.square().sum(0) * count / (count - 1)).sqrt().masked_fill(alike, math.nan)


def weighted_quantile(values: Tensor, weights: Tensor, shares: Tensor) -> Tensor:
    """(*shares.shape, *values.shape[1:]): the least values whose weight reaches each share."""
    columns, order = values[weights > 0].flatten(1).T.sort()
    reached = weights[weights > 0][order].cumsum(1).contiguous()
    places = torch.searchsorted(reached, shares.flatten() * reached[:, -1:])
    return columns.gather(1, places).T.reshape(*shares.shape, *values.shape[1:])

"""Weighted estimates, and their error from the genealogy of one run."""

import math
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from tftf.sampler.core.diagnostics import effective_count, sum_by
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import per_row

FEWEST_LINES = 20  # of independent descent, in effect; with fewer a 95% interval covers under 90%


def values_of(samples: Tensor, weights: Tensor, f: Callable[[Tensor], Any] | None) -> Tensor:
    """f(samples) in float64, and 0 for a sample without weight, where f need not be defined."""
    values = samples if f is None else torch.as_tensor(f(samples.clone())).detach().cpu()
    if values.shape[:1] != samples.shape[:1]:
        raise TFTFError(
            f"f returned shape {tuple(values.shape)}. It gets all {len(samples):,} samples at "
            "once, and must return a row for each."
        )
    return values.double().masked_fill(per_row(weights == 0, values), 0)


def weighted_mean(values: Tensor, weights: Tensor) -> Tensor:
    return torch.tensordot(weights, values, 1)


def independent_lines(founders: Tensor, weights: Tensor, particles: int) -> tuple[Tensor, int]:
    """Each sample's line of descent, and how many lines there were at the start.

    A node's founders compete with each other, so whole nodes are the more independent.
    """
    nodes = founders // particles
    if effective_count(nodes, weights) < FEWEST_LINES:
        return founders, len(founders)
    return nodes, len(founders) // particles


def evidence_error(log_evidence: float, founders: Tensor, weights: Tensor, particles: int) -> float:
    """The standard error of log p(y), or NaN if there is no estimate or too few lines survive.

    Each line's share of the weight is its own estimate of p(y), divided by the sum of all.
    """
    if math.isnan(log_evidence):
        return math.nan
    shares = weights.double() / weights.double().sum()
    lines, initial_count = independent_lines(founders, shares, particles)
    count = effective_count(lines, shares)
    if count < FEWEST_LINES:
        return math.nan
    return math.sqrt(max(0, initial_count / count - 1) / (initial_count - 1))


def standard_error(values: Tensor, weights: Tensor, lines: Tensor) -> Tensor:
    """Chan and Lai's estimate, which takes each line of descent for one independent draw."""
    count = effective_count(lines, weights)
    if count < FEWEST_LINES:
        return torch.full_like(values[0], math.nan)
    residuals = sum_by(lines, per_row(weights, values) * (values - weighted_mean(values, weights)))
    # An event that no sample has reached is not known to be impossible.
    alike = (values[weights > 0] == values[weights.argmax()]).all(0)
    return (residuals.square().sum(0) * count / (count - 1)).sqrt().masked_fill(alike, math.nan)


def weighted_quantile(values: Tensor, weights: Tensor, shares: Tensor) -> Tensor:
    """(*shares.shape, *values.shape[1:]): the least values whose weight reaches each share."""
    columns, order = values[weights > 0].flatten(1).T.sort()
    reached = weights[weights > 0][order].cumsum(1).contiguous()
    places = torch.searchsorted(reached, shares.flatten() * reached[:, -1:])
    return columns.gather(1, places).T.reshape(*shares.shape, *values.shape[1:])

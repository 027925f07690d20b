"""Figures that say how healthy a set of weighted particles is."""

import math

import torch
from torch import Tensor


def effective_sample_size(weights: Tensor) -> Tensor:
    """1 / Σw² along the last axis, for weights that sum to 1."""
    return 1 / weights.square().sum(-1)


def log_mean_exp(log_values: Tensor) -> Tensor:
    """log of the mean of exp, along the last axis."""
    return log_values.logsumexp(-1) - math.log(log_values.shape[-1])


def count_distinct(indices: Tensor) -> int:
    return int(indices.bincount().count_nonzero())


def sum_by(groups: Tensor, values: Tensor) -> Tensor:
    """The sums of the rows of `values` (B, ...) that share a number in `groups` (B,)."""
    present, places = groups.unique(return_inverse=True)
    return values.new_zeros(len(present), *values.shape[1:]).index_add_(0, places, values)


def effective_count(groups: Tensor, weights: Tensor) -> float:
    """The effective sample size of the groups, each with the total weight of its particles."""
    return float(effective_sample_size(sum_by(groups, weights)))


def mean_pairwise_distance(samples: Tensor) -> float:
    """The paper's diversity: the mean L2 distance between two samples of a run."""
    return float(torch.pdist(samples.flatten(1)).mean())

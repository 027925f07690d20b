"""The weights and the descent of M nodes of K particles."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.ranks import ALONE, Ranks, Rng
from tftf.sampler.core.resampling import RESAMPLERS, Draw
from tftf.sampler.core.settings import Settings


@dataclass(frozen=True)
class Descent:
    """The outcome of a resampling."""

    ancestors: Tensor
    comb: Tensor | None  # see Step.comb
    inherit: Callable[[Tensor], Tensor]  # from the parents' values to their children's


class Population:
    """Everything about this rank's particles but their positions, flat in node order, on the CPU.

    The log weights are never normalised: resampling leaves each node its mean weight. So a node's
    mean is its weight in Algorithm 2, and the mean of all is the unbiased estimate of p(y).
    """

    def __init__(self, settings: Settings, rng: Rng, ranks: Ranks = ALONE) -> None:
        self.settings, self.ranks, self.own = settings, ranks, ranks.share(settings.nodes)
        self.rng, self.common_rng = rng, ranks.common_generator(settings.seed, rng)
        first, end = (node * settings.particles for node in (self.own.start, self.own.stop))
        self.founders = self.identity = torch.arange(first, end, device="cpu")
        self.log_weights = torch.zeros_like(self.identity, dtype=torch.float64)
        self.log_twist = torch.zeros_like(self.log_weights)
        self.node_log_weights = self.log_weights.new_zeros(settings.nodes)  # of all ranks
        self.log_evidence = 0.0
        self.weights = torch.full_like(self.log_weights, 1 / settings.total)

    @np.errstate(all="ignore")
    def reweight(self, log_twist: Tensor, log_ratio: Tensor) -> Tensor:
        """w ← w · g/g_previous · h/q. Returns the logs of the three factors, (M·K, 3)."""
        # In numpy and in place, since a step of a cheap model spends a fifth of its time here.
        parts = np.empty((3, len(log_twist)))
        carried, gain, ratio = parts
        np.subtract(self.log_weights.numpy(), self.log_evidence, out=carried)
        np.subtract(log_twist.numpy(), self.log_twist.numpy(), out=gain)
        ratio[:] = log_ratio.numpy()
        log_weights = self.log_weights.numpy() + gain
        log_weights += ratio
        self.log_weights, self.log_twist = torch.from_numpy(log_weights), log_twist
        by_node = log_weights.reshape(-1, self.settings.particles)
        peaks = by_node.max(1, keepdims=True)
        peaks[peaks == -np.inf] = 0
        relative = by_node - peaks
        sums = np.exp(relative, out=relative).sum(1)  # one costly pass for both kinds of weight
        own_nodes = torch.from_numpy(np.log(sums / self.settings.particles) + peaks[:, 0])
        self.node_log_weights = self.ranks.of_all_nodes(own_nodes, self.settings.nodes)
        nodes = self.node_log_weights.numpy()
        heaviest = nodes.max()
        shares = np.exp(nodes - heaviest)
        total = shares.sum()
        self.log_evidence = float(heaviest + np.log(total / len(shares)))
        if not math.isfinite(self.log_evidence):
            raise TFTFError(
                "All weights are zero: the likelihood rules out every particle. "
                "Use more particles, or a likelihood that is positive over a wider region."
            )
        relative *= np.where(sums > 0, shares[self.own] / total / sums, 0)[:, None]
        self.weights = torch.from_numpy(relative.ravel())
        return torch.from_numpy(parts.T)

    def resample(self, own: Callable[[Tensor, Tensor], Draw] | None = None) -> Descent | None:
        """Resample whole nodes, then within each, where the ESS calls for it.

        A method's `own` scheme acts within the nodes. It gets their weights and which are due.
        """
        settings, scheme = self.settings, RESAMPLERS[self.settings.resampling]
        if settings.nodes == 1 and not _due(self.weights[None], settings.resample_below):
            return None
        log_weights = self.log_weights.view(-1, settings.particles)
        node_weights = self.node_log_weights.softmax(0)[None]
        chosen = None  # the node that each node copies, if whole nodes are resampled
        node_log_weights = self.node_log_weights[self.own]
        if settings.nodes > 1 and _due(node_weights, settings.resample_nodes_below):
            chosen = scheme(node_weights, self.common_rng).ancestors[0]
            within = self.ranks.move(log_weights.log_softmax(1).flatten(), chosen)
            log_weights = within.view_as(log_weights) + self.log_evidence
            log_weights += math.log(settings.particles)
            node_log_weights = torch.full_like(node_log_weights, self.log_evidence)

        weights = self.weights[None] if settings.nodes == 1 else log_weights.softmax(1)
        places = comb = None
        due = _due(weights, settings.resample_below)[:, None]
        if due.any():
            draw = own(weights, due) if own else scheme(weights, _only_where(due, self.rng))
            places = (self.identity - self.identity[0]).view_as(weights)
            places = places.gather(1, draw.ancestors).where(due, places).flatten()
            comb = None if draw.comb is None else draw.comb.where(due, torch.nan).flatten()
            log_weights = node_log_weights[:, None].where(due, log_weights)
        elif chosen is None:
            return None

        def inherit(values: Tensor) -> Tensor:
            values = values if chosen is None else self.ranks.move(values, chosen)
            return values if places is None else _rows_at(values, places.to(values.device))

        self.log_weights = log_weights.flatten()
        self.log_twist, self.founders = inherit(self.log_twist), inherit(self.founders)
        return Descent(inherit(self.identity), comb, inherit)


def _due(weights: Tensor, share: float) -> Tensor:
    """For each row of weights, whether its ESS is below this share of its length."""
    limit = math.inf if share == 1 else share * weights.shape[1]
    rows = weights.numpy()
    return torch.from_numpy(1 / np.einsum("mk,mk->m", rows, rows) < limit)


def _only_where(due: Tensor, rng: Rng) -> Rng:
    """A node with a generator of its own draws from it only when it resamples."""
    if not isinstance(rng, list):
        return rng
    spare = torch.Generator()
    return [own if drawn else spare for own, (drawn,) in zip(rng, due.tolist(), strict=True)]


def _rows_at(values: Tensor, places: Tensor) -> Tensor:
    if values.ndim == 2 and not values.is_contiguous():  # keep a column-major layout
        return values.T.gather(1, places.expand(values.shape[1], -1)).T
    return values.index_select(0, places)

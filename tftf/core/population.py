"""The weights and the descent of M nodes of K particles."""

import math

import torch
from torch import Generator, Tensor

from tftf.core.diagnostics import effective_sample_size, log_mean_exp
from tftf.core.errors import TFTFError
from tftf.core.resampling import RESAMPLERS
from tftf.core.settings import Settings


class Population:
    """Everything about the particles but their positions, flat in node order, on the CPU.

    The log weights are never normalised: resampling leaves each node its mean weight. So a node's
    mean is its weight in Algorithm 2, and the mean of all is the unbiased estimate of p(y).
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.identity = torch.arange(settings.nodes * settings.particles, device="cpu")
        self.founders = self.identity
        self.log_weights = torch.zeros_like(self.identity, dtype=torch.float64)
        self.log_twist = torch.zeros_like(self.log_weights)
        self.log_evidence = 0.0
        self.weights = self.log_weights.softmax(0)

    def reweight(self, log_twist: Tensor, log_ratio: Tensor) -> Tensor:
        """w ← w · g/g_previous · h/q. Returns the logs of the three factors, (M·K, 3)."""
        gain = log_twist - self.log_twist
        parts = torch.stack([self.log_weights - self.log_evidence, gain, log_ratio], dim=1)
        self.log_weights = self.log_weights + gain + log_ratio
        self.log_twist = log_twist
        self.log_evidence = float(log_mean_exp(self.log_weights))
        if not math.isfinite(self.log_evidence):
            raise TFTFError(
                "All weights are zero: the likelihood rules out every particle. "
                "Use more particles, or a likelihood that is positive over a wider region."
            )
        self.weights = self.log_weights.softmax(0)
        return parts

    def resample(self, rng: Generator) -> Tensor | None:
        """Resample whole nodes, then within each, where the ESS calls for it.

        Returns each new particle's ancestor, or None if nothing was due.
        """
        settings, scheme = self.settings, RESAMPLERS[self.settings.resampling]
        log_weights = self.log_weights.view(settings.nodes, -1)
        ancestors = self.identity.view_as(log_weights)
        weights, node_log_weights = log_weights.softmax(1), log_mean_exp(log_weights)
        node_weights = node_log_weights.softmax(0)[None]

        nodes_due = settings.nodes > 1 and bool(_due(node_weights, settings.resample_nodes_below))
        if nodes_due:
            chosen = scheme(node_weights, rng)[0]
            log_weights = log_weights.log_softmax(1)[chosen]
            log_weights += self.log_evidence + math.log(settings.particles)
            ancestors, weights = ancestors[chosen], weights[chosen]
            node_log_weights = torch.full_like(node_log_weights, self.log_evidence)

        due = _due(weights, settings.resample_below)[:, None]
        if due.any():
            ancestors = ancestors.gather(1, scheme(weights, rng)).where(due, ancestors)
            log_weights = node_log_weights[:, None].where(due, log_weights)
        elif not nodes_due:
            return None
        ancestors = ancestors.flatten()
        self.log_weights = log_weights.flatten()
        self.log_twist, self.founders = self.log_twist[ancestors], self.founders[ancestors]
        return ancestors


def _due(weights: Tensor, share: float) -> Tensor:
    limit = math.inf if share == 1 else share * weights.shape[1]
    return effective_sample_size(weights) < limit

"""A narrow peak of the likelihood on a broad floor, as a model of outliers has.

The pilot's few samples lie on the floor. A run that took the floor for the whole likelihood would
trust its look-aheads too early, or miss the peak and look healthy.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from tftf.sampler.checks.pilot import fixed_noise
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import Model
from tftf.sampler.core.resampling import invert_cdf
from tftf.sampler.tuning.curvature import gradients_at

PROBES, MOST_DIMENSIONS = 8192, 16
WIDER = 2  # than the prior
NEGLIGIBLE = 0.1  # of the evidence
BEST = 16  # the number of points at which the curvature is measured
NUDGE = 1e-3  # the step of that finite difference, as a share of the prior's width


@dataclass(frozen=True)
class Probes:
    """Many points, with their weights under a Gaussian that stands in for the prior."""

    points: Tensor
    values: Tensor  # of the log-likelihood
    prior: Tensor
    posterior: Tensor

    @classmethod
    def around(cls, samples: Tensor, model: Model, power: float) -> "Probes | None":
        """None where they would be too sparse, or the likelihood fails so far from the data."""
        if samples[0].numel() > MOST_DIMENSIONS:
            return None
        noise = fixed_noise(PROBES, samples.shape[1:], samples.device)
        points = samples.mean(0) + WIDER * samples.std(0) * noise
        try:
            values = model.log_likelihood(points)
        except TFTFError:
            return None
        logs = noise.flatten(1).cpu().double().square().sum(1) * (1 - WIDER**2) / 2
        posterior = (logs + power * values).softmax(0)
        return None if posterior.isnan().any() else cls(points, values, logs.softmax(0), posterior)

    def share_above(self, floor: Tensor) -> float:
        """About the prior's share under a peak above these values, or 1 if none counts."""
        # A fitted floor errs by a share of its own depth.
        in_peak = self.values > floor + 1 + 0.1 * (floor.max() - floor)
        mass = self.posterior[in_peak].sum()
        if mass < NEGLIGIBLE:
            return 1.0
        return 1 / float(((self.posterior / mass).square() / self.prior)[in_peak].sum())

    def sharpness(self, model: Model) -> float:
        """The curvature right at the posterior, where that between two points would miss it."""
        comb = (torch.arange(BEST, dtype=torch.float64, device="cpu") + 0.5) / BEST
        best = self.points[invert_cdf(self.posterior, comb).to(self.points.device)]
        nudged = best + NUDGE * (self.points[:BEST] - self.points.mean(0))
        gradients = gradients_at(model, torch.cat([best, nudged]))
        if gradients is None:
            return 0.0
        change, apart = gradients[BEST:] - gradients[:BEST], (nudged - best).flatten(1).cpu()
        return float((change.norm(dim=1) / apart.norm(dim=1)).nan_to_num(0, 0).quantile(0.75))

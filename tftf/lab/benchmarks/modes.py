"""The field's usual test (Cardoso et al. 2024): a grid of 25 modes, seen by linear readings."""

from contextlib import suppress
from dataclasses import dataclass

import torch
from torch import Tensor

from tftf.lab.benchmarks.truth import random_seeds
from tftf.models.observation import Observation, from_observation
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.settings import Settings
from tftf.sampler.sampling import sample
from tftf.views.table import Table, progress, with_worst

READINGS = (1, 2, 4)


@dataclass(frozen=True)
class ModeGrid:
    shares: Tensor
    means: Tensor
    likelihood: Observation
    exact: Tensor  # each mode's posterior weight

    @classmethod
    def random(cls, size: int, seed: int) -> "ModeGrid":
        """The readings are orthogonal, with gains under 1, and the noise is under the largest."""
        rng, count = torch.Generator().manual_seed(seed), READINGS[seed % len(READINGS)]
        steps = 8.0 * torch.arange(-2, 3)
        means = torch.cartesian_prod(steps, steps).repeat(1, size // 2)
        shares = torch.randn(25, generator=rng) ** 2
        gains = torch.rand(count, generator=rng)
        operator = torch.linalg.qr(torch.randn(size, count, generator=rng)).Q * gains
        noise = float(gains.max() * torch.rand(1, generator=rng))
        truth = means[shares.multinomial(1, generator=rng)[0]] + torch.randn(size, generator=rng)
        y = truth @ operator + noise * torch.randn(count, generator=rng)
        misfits = ((y - means @ operator) ** 2 / (gains**2 + noise**2)).sum(1)
        seen = from_observation(y, lambda x: x @ operator, noise)
        return cls(shares, means, seen, (shares.log() - misfits / 2).softmax(0))

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        """With equal variances it is two matrix products, and quicker than GaussianMixture's."""
        t = t[:, None]
        variance, lengths = t**2 + (1 - t) ** 2, self.means.square().sum(1)
        logits = self.shares.log() + (t * x @ self.means.T - t**2 * lengths / 2) / variance
        middle = logits.softmax(1) @ self.means
        return middle + (2 * t - 1) / variance * (x - t * middle)

    def misplaced(self, seed: int) -> float:
        """The weight on the wrong modes."""
        run = sample(self.velocity, self.likelihood, self.means.shape[1], Settings(seed=seed))
        found = torch.cdist(run.samples, self.means).argmin(1).bincount(run.weights, minlength=25)
        return float((found - self.exact).abs().sum() / 2)


def modes(quick: bool) -> Table:
    seeds = random_seeds(2 if quick else 30)
    table = Table(
        f"A grid of modes, no setting but the seed, {len(seeds)} problems each from {seeds[0]}",
        ["D", "Weight on the wrong modes", "Refused"],
    )
    for size in (8,) if quick else (8, 80, 800):
        errors = []
        for seed in progress(seeds, f"D = {size}"):
            with suppress(TFTFError):
                errors.append(ModeGrid.random(size, seed).misplaced(seed))
        table.rows.append([size, with_worst(errors, 3, low_is_good=True), len(seeds) - len(errors)])
    return table

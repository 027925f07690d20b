"""Mixtures under linear readings, in the units and shapes that real data have."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from scipy import special, stats
from torch import Tensor

from tftf.lab.benchmarks.truth import COLUMNS, Task, Truth, outcomes, random_seeds, summary
from tftf.models.observation import from_observation
from tftf.views.table import Table, progress


@dataclass(frozen=True)
class Shape:
    """Before the units are applied, the modes lie about 1 apart in each coordinate."""

    size: int = 4
    modes: int = 3
    width: float = 0.5  # of a mode
    units: tuple[float, float] = (1, 1)  # of the first coordinate and the last
    origin: float = 0
    readings: int = 2
    noise: float = 0.5
    surprise: float = 0  # in deviations of y; with 0, the model draws y
    in_a_plane: bool = False  # the modes then lie far apart


SHAPES = {
    "Plain": Shape(),
    "Large units": Shape(units=(300, 300)),
    "Small units": Shape(units=(0.005, 0.005)),
    "Far from the origin": Shape(origin=40),
    "Mixed units": Shape(size=6, units=(0.003, 300), readings=3),
    "Narrow modes": Shape(width=0.005, noise=0.005),
    "Sharp reading": Shape(noise=0.01),
    "Surprising reading": Shape(modes=1, readings=1, noise=0.3, surprise=5),
    "Far modes, D = 400": Shape(size=400, modes=9, width=0.1, noise=2, in_a_plane=True),
    "Half of 32 seen": Shape(size=32, readings=16, noise=0.1),
    "Half of 256 seen": Shape(size=256, modes=1, readings=128, noise=0.05),
}


class Modes:
    """Gaussians with one covariance. Along its axes, the flow costs two matrix products."""

    def __init__(self, shape: Shape, rng: np.random.Generator) -> None:
        size, self.units = shape.size, np.geomspace(*shape.units, shape.size)
        centres = rng.normal(size=(shape.modes, size))
        if shape.modes == 1:
            centres = np.zeros_like(centres)
        if shape.in_a_plane:
            centres = 6 * centres[:, :2] @ rng.normal(size=(2, size))
        turn = np.linalg.qr(rng.normal(size=(size, size))).Q
        self.root = self.units[:, None] * turn * shape.width * rng.lognormal(0, 0.7, size)
        self.shares = special.softmax(rng.normal(0, 0.5, shape.modes))
        self.centres = (centres + shape.origin) * self.units
        axes, deviations, _ = np.linalg.svd(self.root)
        self._parts = [torch.tensor(each) for each in (axes, deviations**2, self.centres @ axes)]

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        (axes, variances, centres), time = self._parts, float(t[0])
        points, spread = x.double() @ axes, time**2 * variances + (1 - time) ** 2
        logs = (points @ (centres / spread).T - time / 2 * (centres**2 / spread).sum(1)) * time
        middle = (logs + torch.tensor(self.shares).log()).softmax(1) @ centres
        slopes = (time * variances - (1 - time)) / spread
        return ((middle + slopes * (points - time * middle)) @ axes.T).to(x.dtype)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        return self.centres[chosen] + rng.normal(size=(count, len(self.root))) @ self.root.T

    def given(self, seen: np.ndarray, y: np.ndarray, noises: np.ndarray) -> Truth:
        """The posterior, if the coordinates `seen` read y."""
        covariance = self.root @ self.root.T
        marginal = covariance[np.ix_(seen, seen)] + np.diag(noises**2)
        gain, misfits = np.linalg.solve(marginal, covariance[seen]), y - self.centres[:, seen]
        law = stats.multivariate_normal(0 * y, marginal / np.outer(noises, noises))
        logs = np.log(self.shares) + law.logpdf(misfits / noises) - np.log(noises).sum()
        shares, means = special.softmax(logs), self.centres + misfits @ gain
        within = covariance.diagonal() - (gain * covariance[seen]).sum(0)
        deviation = np.sqrt(within + shares @ (means - shares @ means) ** 2)
        return Truth(torch.tensor(shares @ means), torch.tensor(deviation), special.logsumexp(logs))


def linear_task(shape: Shape, seed: int) -> Task:
    """Odd seeds give a plain function, and even ones go through from_observation."""
    rng = np.random.default_rng(seed)
    modes = Modes(shape, rng)
    seen = rng.permutation(shape.size)[: shape.readings]
    noises = shape.noise * modes.units[seen]
    y = modes.draw(1, rng)[0, seen] + noises * rng.normal(size=shape.readings)
    if shape.surprise:
        y = shape.surprise * np.hypot(np.linalg.norm(modes.root[seen], axis=1), noises)
    observation = from_observation(y, lambda x: x[:, seen], noises)
    law = torch.distributions.Normal(torch.tensor(y), torch.tensor(noises))

    def plain(x: Tensor) -> Tensor:
        return law.log_prob(x[:, seen].double()).sum(1)

    likelihood = plain if seed % 2 else observation
    return Task(modes.velocity, likelihood, modes.given(seen, y, noises))


def posteriors(quick: bool) -> Table:
    seeds = random_seeds(2 if quick else 40)
    table = Table(
        f"Exact posteriors, no setting but the seed, {len(seeds)} problems each from {seeds[0]}",
        ["Kind", "Right, from_observation", "Right, a plain function", *COLUMNS[1:]],
    )
    for name, shape in progress([*SHAPES.items()][: 2 if quick else None], "Kinds"):
        found = outcomes(partial(linear_task, shape), seeds)
        right = [sum(e.are_small for e, run in found if run.settings.seed % 2 == k) for k in (0, 1)]
        table.rows.append([name, *right, *summary(found, len(seeds))[1:]])
    return table

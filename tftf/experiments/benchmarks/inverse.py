"""Linear inverse problems under a Gaussian prior of pictures, whose posteriors are known."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from tftf.core.settings import Settings
from tftf.experiments.table import Table, progress
from tftf.models.observation import from_observation
from tftf.sampling import carry_out, own_plan

NOISE = 0.05
OPERATORS: dict[str, Callable[[Tensor], Tensor]] = {
    "Inpainting": lambda x: x[..., : x.shape[-1] // 2],
    "Blur": lambda x: F.avg_pool2d(F.pad(x, (1, 1, 1, 1), mode="circular"), 3, 1),
    "Super-resolution": lambda x: F.avg_pool2d(x, 4),
}
# As docs/own-models.md advises.
GUIDED = Settings(steps=100, interval=(0.02, 1), guidance_cap=None)
TWISTED = replace(GUIDED, data_scale=3 * NOISE)


class Errors(NamedTuple):
    residual: float  # in units of the noise
    mean: float  # in the posterior's deviations
    deviation: float  # as a share of the true one
    log_evidence: float
    warned: bool


class GaussianPictures:
    """Pixels of deviation 0.5, correlated the more the closer they are."""

    def __init__(self, side: int) -> None:
        places = torch.cartesian_prod(*[torch.arange(side).double()] * 2)
        self.shape = (1, side, side)
        self.covariance = 0.25 * torch.exp(-torch.cdist(places, places) / (side / 6))
        self.variances, self.axes = (part.float() for part in torch.linalg.eigh(self.covariance))

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        t = t[:, None]
        slopes = (t * self.variances - (1 - t)) / (t**2 * self.variances + (1 - t) ** 2)
        return (x.flatten(1) @ self.axes * slopes @ self.axes.T).view_as(x)

    def solve(self, operator: Callable[[Tensor], Tensor], twisted: bool) -> Errors:
        settings = TWISTED if twisted else GUIDED
        size, rng = len(self.covariance), torch.Generator().manual_seed(1)
        matrix = operator(torch.eye(size).double().view(size, *self.shape)).flatten(1).T
        marginal = matrix @ self.covariance @ matrix.T + NOISE**2 * torch.eye(len(matrix))
        law = torch.distributions.MultivariateNormal(marginal[0] * 0, marginal)
        y = law.scale_tril @ torch.randn(len(matrix), generator=rng).double()
        gain = torch.linalg.solve(marginal, matrix @ self.covariance).T
        deviation = (self.covariance - gain @ matrix @ self.covariance).diag().sqrt()

        likelihood = from_observation(y, lambda x: operator(x).flatten(1), NOISE)
        twist = likelihood.twist(self.velocity) if twisted else None
        run = carry_out(own_plan(self.velocity, likelihood, self.shape, settings, twist=twist))
        mean = run.mean().flatten()
        return Errors(
            float(run.mean(lambda x: (operator(x).flatten(1) - y).square().mean(1)).sqrt() / NOISE),
            float(((mean - gain @ y) / deviation).square().mean().sqrt()),
            float((run.mean(lambda x: (x.flatten(1) - mean).square()).sqrt() / deviation).mean()),
            run.log_evidence - float(law.log_prob(y)),
            bool(run.warnings),
        )


def inverse(quick: bool) -> Table:
    columns = [
        "Residual / noise",
        "Mean's error / deviation",
        "Deviation / true",
        "Error of log p(y)",
    ]
    table = Table(
        f"Gaussian pictures, noise {NOISE}, K = {GUIDED.particles}, one run each",
        ["Operator", "D", "Twist", *columns, "Warned"],
    )
    for side, twisted in (
        [(8, True)] if quick else [(8, False), (16, True), (32, True), (32, False)]
    ):
        prior = GaussianPictures(side)
        for name, operator in progress(OPERATORS.items(), f"D = {side**2}"):
            *errors, warned = prior.solve(operator, twisted)
            said = ["yes" if each else "no" for each in (twisted, warned)]
            table.rows.append([name, side**2, said[0], *(f"{e:.2f}" for e in errors), said[1]])
    return table

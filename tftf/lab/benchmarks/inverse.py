"""Linear inverse problems under a Gaussian prior of pictures, whose posteriors are known."""

from collections.abc import Callable
from dataclasses import astuple

import torch
import torch.nn.functional as F
from torch import Tensor

from tftf.lab.benchmarks.truth import Task, Truth, random_seeds
from tftf.models.observation import from_observation
from tftf.views.table import Table, progress

NOISE = 0.05
OPERATORS: dict[str, Callable[[Tensor], Tensor]] = {
    "Inpainting": lambda x: x[..., : x.shape[-1] // 2],
    "Blur": lambda x: F.avg_pool2d(F.pad(x, (1, 1, 1, 1), mode="circular"), 3, 1),
    "Super-resolution": lambda x: F.avg_pool2d(x, 4),
}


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

    def task(self, operator: Callable[[Tensor], Tensor], seed: int) -> Task:
        size, rng = len(self.covariance), torch.Generator().manual_seed(seed)
        matrix = operator(torch.eye(size).double().view(size, *self.shape)).flatten(1).T
        marginal = matrix @ self.covariance @ matrix.T + NOISE**2 * torch.eye(len(matrix))
        law = torch.distributions.MultivariateNormal(marginal[0] * 0, marginal)
        y = law.scale_tril @ torch.randn(len(matrix), generator=rng).double()
        gain = torch.linalg.solve(marginal, matrix @ self.covariance).T
        deviation = (self.covariance - gain @ matrix @ self.covariance).diag().sqrt()
        seen = from_observation(y, lambda x: operator(x.view(-1, *self.shape)).flatten(1), NOISE)
        return Task(self.velocity, seen, Truth(gain @ y, deviation, float(law.log_prob(y))))


def inverse(quick: bool) -> Table:
    seed = random_seeds(1)[0]
    columns = ["Mean's error", "Deviation / true", "Error of log p(y)", "Steps", "Seconds"]
    table = Table(
        f"Gaussian pictures, noise {NOISE}, no setting but the seed {seed}",
        ["Operator", "D", "Observed", *columns],
    )
    for side in (4,) if quick else (16, 32):
        prior = GaussianPictures(side)
        for name, operator in progress(OPERATORS.items(), f"D = {side**2}"):
            cells: list[object] = ["refused"] * len(columns)
            task = prior.task(operator, seed)
            if run := task.run(seed):
                errors = [f"{each:.2f}" for each in astuple(task.truth.errors(run))]
                cells = [*errors, run.settings.steps, round(run.seconds)]
            observed = operator(torch.zeros(1, *prior.shape)).numel()
            table.rows.append([name, side**2, observed, *cells])
    return table

"""The paper's toy: two Gaussians in the plane, and a noisy observation y of x."""

import math
import re
from typing import Any, ClassVar

from torch import Tensor

from tftf.core.errors import TFTFError
from tftf.core.fields import normalise, parse_number
from tftf.core.model import LogLikelihood
from tftf.core.run import Run
from tftf.core.settings import Settings
from tftf.models.mixture import GaussianMixture
from tftf.problems.base import Figure, Problem, Verdict

FARTHEST_TARGET = 100


class Toy(Problem):
    name = "toy"
    title = "Toy"
    about = "Two Gaussians and a noisy observation y. The exact answer is known."
    shape = (2,)
    presets: ClassVar = {"tuned": Settings(tempering=4), "paper": Settings.paper()}
    default_target = "0, 0"
    target_label = "Observation y"
    target_help = "Type two numbers, or click the picture."
    most_on_page = 20_000

    prior = GaussianMixture([3 / 4, 1 / 4], [[-math.sqrt(2)] * 2, [math.sqrt(2)] * 2], 1 / 4)
    noise_variance = 1 / 4

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        return self.prior.velocity(x, t)

    def point(self, target: Any) -> list[float]:
        """y, from text such as "(-1, 0.5)" or from a pair of numbers."""
        try:
            if isinstance(target, str):
                parts = re.split(r"\s*[,;]\s*|\s+", normalise(target).strip("()[] "))
                point = [parse_number(part) for part in parts]
            else:
                point = [float(part) for part in target]
        except (TypeError, ValueError):
            point = []
        if len(point) != 2 or not all(abs(part) <= FARTHEST_TARGET for part in point):
            raise TFTFError(
                f"The toy's target must be two numbers within ±{FARTHEST_TARGET}, "
                f"such as 0.4,0.1, not {target!r}."
            )
        return point

    def parse_target(self, target: Any) -> str:
        return ", ".join(repr(part + 0.0).removesuffix(".0") for part in self.point(target))

    def likelihood(self, target: Any) -> LogLikelihood:
        return self.prior.likelihood(self.point(target), self.noise_variance)

    def posterior(self, target: Any) -> GaussianMixture:
        return self.prior.posterior(self.point(target), self.noise_variance)

    def mode_weight(self, run: Run, target: Any) -> float:
        """The run's estimate of the posterior weight of the first, lower left, component."""
        return float(run.weights @ self.posterior(target).responsibilities(run.samples)[:, 0])

    def judge(self, run: Run, target: str) -> Verdict:
        exact = self.posterior(target)

        def pair(point: Tensor) -> str:
            return ", ".join(f"{round(part, 2) + 0.0:.2f}" for part in point.tolist())

        figures = [
            Figure(
                "Lower mode's weight",
                f"{self.mode_weight(run, target):.3f}",
                f"exact {exact.weights[0]:.3f}",
            ),
            Figure("Mean", pair(run.weights @ run.samples), f"exact {pair(exact.mean)}"),
        ]
        return Verdict(figures, self.prior.log_evidence(self.point(target), self.noise_variance))

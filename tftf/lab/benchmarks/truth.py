"""A posterior that is known, and how far a run is from it."""

import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from torch import Tensor

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import LogLikelihood, Velocity
from tftf.sampler.core.settings import Settings
from tftf.sampler.runs.run import Run
from tftf.sampler.sampling import sample
from tftf.views.table import with_worst

COLUMNS = ["Right", "Refused", "Wrong", "Mean's error", "Error of log p(y)", "Calls, median"]


@dataclass(frozen=True)
class Errors:
    mean: float  # in the posterior's deviations, as a root mean square over the coordinates
    width: float  # the deviation over the true one, as a geometric mean
    log_evidence: float

    @property
    def are_small(self) -> bool:
        """Even 256 exact draws fail this in about 2% of the mixtures."""
        return self.mean < 0.3 and 0.8 < self.width < 1.25 and abs(self.log_evidence) < 0.7


@dataclass(frozen=True)
class Truth:
    mean: Tensor
    deviation: Tensor
    log_evidence: float

    @classmethod
    def by_weighing(cls, draws: Tensor, log_likelihood: LogLikelihood) -> "Truth":
        """From many draws of the prior."""
        logs, draws = log_likelihood(draws).double(), draws.double()
        weights = logs.softmax(0)
        mean = weights @ draws
        deviation = (weights @ (draws - mean) ** 2).sqrt()
        return cls(mean, deviation, float(logs.logsumexp(0)) - math.log(len(draws)))

    def errors(self, run: Run) -> Errors:
        samples, weights = run.samples.flatten(1).double(), run.weights.double()
        weights = weights / weights.sum()
        mean = weights @ samples
        widths = (weights @ (samples - mean) ** 2).sqrt() / self.deviation
        return Errors(
            float(((mean - self.mean) / self.deviation).square().mean().sqrt()),
            float(widths.log().mean().exp()),
            run.log_evidence - self.log_evidence,
        )


@dataclass(frozen=True)
class Task:
    velocity: Velocity
    log_likelihood: LogLikelihood
    truth: Truth

    def run(self, seed: int, **changes: Any) -> Run | None:
        """None if it is refused."""
        settings = Settings(seed=seed, **changes)
        try:
            return sample(self.velocity, self.log_likelihood, len(self.truth.mean), settings)
        except TFTFError:
            return None


def random_seeds(count: int) -> range:
    first = secrets.randbelow(2**31)
    return range(first, first + count)


def outcomes(make: Callable[[int], Task], seeds: range) -> list[tuple[Errors, Run]]:
    """Runs a new task at each seed, with default settings. Refused runs are left out."""
    found = []
    for seed in seeds:
        task = make(seed)
        if run := task.run(seed):
            found.append((task.truth.errors(run), run))
    return found


def summary(found: list[tuple[Errors, Run]], tried: int) -> list[object]:
    right = sum(errors.are_small for errors, _ in found)
    counts: list[object] = [right, tried - len(found), len(found) - right]
    if not found:
        return [*counts, "–", "–", "–"]
    calls = sorted(run.calls.total for _, run in found)
    return [
        *counts,
        with_worst((errors.mean for errors, _ in found), 2, low_is_good=True),
        with_worst((abs(errors.log_evidence) for errors, _ in found), 2, low_is_good=True),
        f"{round(calls[len(calls) // 2], -3):,}",
    ]

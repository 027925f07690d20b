"""Running and measuring trials. Each is kept on disk, so an experiment resumes where it stopped."""

import hashlib
import json
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tftf.core.errors import TFTFError
from tftf.core.settings import Settings
from tftf.experiments.paper import metrics
from tftf.experiments.prompts import FACE_PROMPTS, TUNING_PROMPTS
from tftf.experiments.table import Estimate, progress, with_error
from tftf.methods import METHODS
from tftf.problems.base import Problem
from tftf.problems.celebahq import CelebAHQ
from tftf.problems.images import ClassProblem, ImageProblem, predict
from tftf.problems.prompt import Prompt
from tftf.problems.toy import Toy
from tftf.problems.toy_world import read_world
from tftf.runs.history import reduce
from tftf.runs.run import Run
from tftf.runs.writer import describe_settings
from tftf.support.files import atomic_write
from tftf.views.pixels import as_pixels

Trial = dict[str, Any]
TUNING_SEEDS = 1000  # and up; reported runs have lower ones
EXACT_DRAWS = 2000
MOST_PICTURES = 25


def mean_of(trials: Sequence[Trial], key: str, digits: int = 1, scale: float = 1) -> Estimate:
    return with_error((trial[key] for trial in trials), digits, scale)


def exact_draws(target: str, count: int, seed: int) -> np.ndarray:
    posterior, rng = read_world(target).posterior, np.random.default_rng(seed)
    chosen = rng.choice(len(posterior.weights), count, p=posterior.weights.numpy())
    deviations = posterior.covariances[chosen, 0, :1].sqrt().numpy()
    return posterior.means[chosen].numpy() + deviations * rng.normal(size=(count, 2))


@cache
def _code_version() -> str:
    """Of all that a trial runs through, so that a mended sampler reprints no old result."""
    package = Path(__file__).parents[2]
    folders = [package / name for name in ("core", "methods", "models", "problems", "runs")]
    paths = [package / "sampling.py", Path(__file__), Path(metrics.__file__)]
    paths += sorted(path for folder in folders for path in folder.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


@dataclass
class Lab:
    problems: Mapping[str, Problem]
    folder: Path
    quick: bool = False
    runs: int | None = None  # for each row, in place of the experiment's own number
    only: Sequence[str] = ()  # the problems, for an experiment that can take any
    data: Path | None = None
    features: str = "auto"
    _fingerprints: dict[str, str] = field(default_factory=dict)

    def count(self, quick: int, full: int) -> int:
        return self.runs or (quick if self.quick else full)

    def chosen(self, *usual: str) -> list[Problem]:
        return [self.problems[name] for name in self.only or usual]

    def images(self, usual: str) -> ImageProblem:
        problem, *more = self.chosen(usual)
        if more or not isinstance(problem, ImageProblem):
            raise TFTFError("This experiment takes one image problem. Change --problem.")
        return problem

    @cached_property
    def _inception(self) -> metrics.Features | None:
        try:
            wanted = self.features != "judge"
            return metrics.inception_features(self.problems["cifar10"].device) if wanted else None
        except TFTFError:
            if self.features == "inception":
                raise
            return None

    def features_of(self, problem: ImageProblem) -> metrics.Features:
        return (problem.everyday_things and self._inception) or metrics.judge_features(problem)

    def trials(
        self,
        problem: Problem,
        settings: Settings,
        count: int,
        targets: Sequence[str] = (),
        tuning: bool = False,
    ) -> list[Trial]:
        """`count` runs with a seed each, going round the targets."""
        prompts = [
            prompt for group in zip(*FACE_PROMPTS.values(), strict=False) for prompt in group
        ]
        prompts += [
            each for group in FACE_PROMPTS.values() for each in group if each not in prompts
        ]
        listed = (
            (TUNING_PROMPTS if tuning else prompts)
            if problem.target_kind is Prompt
            else problem.choices
        )
        targets = targets or listed or [problem.default_target]
        label = f"{problem.title}, {METHODS[settings.method].title}"
        return [
            self.trial(
                problem,
                targets[k % len(targets)],
                replace(settings, seed=k + TUNING_SEEDS * tuning),
            )
            for k in progress(range(count), label)
        ]

    def trial(self, problem: Problem, target: str, settings: Settings) -> Trial:
        what = [
            _code_version(),
            problem.name,
            self._fingerprint(problem),
            target,
            describe_settings(settings),
        ]
        path = self.folder / f"{hashlib.sha256(json.dumps(what).encode()).hexdigest()[:24]}.npz"
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(path) as kept:
            return dict(kept)
        run = problem.sample(target, settings)
        weighted = METHODS[settings.method].weighted
        trial = {
            "target": run.target,
            "weights": run.weights.double().numpy(),
            "ess": run.ess if weighted else np.nan,
            "founders": run.distinct_founders,
            "log_evidence": run.log_evidence,
            "seconds": run.seconds,
            "calls": np.array(astuple(run.calls)) / settings.total,
        }
        trial |= (
            _on_toy(problem, run) if isinstance(problem, Toy) else self._on_images(problem, run)
        )
        with atomic_write(path) as file:
            np.savez(file, **trial)
        return trial

    def _fingerprint(self, problem: Problem) -> str:
        """Of the networks, so that no trial of other weights is taken for one of these."""
        if isinstance(problem, ImageProblem) and problem.name not in self._fingerprints:
            problem.warm_up()
            digest = hashlib.sha256(f"{self.features_of(problem).space}{problem.sources}".encode())
            for role in ("flow", "likelihood", "judge"):
                for weight in problem.network(role).parameters():
                    digest.update(weight.detach().cpu().contiguous().numpy().tobytes())
            self._fingerprints[problem.name] = digest.hexdigest()
        return self._fingerprints.get(problem.name, "")

    def _on_images(self, problem: Problem, run: Run) -> Trial:
        assert isinstance(problem, ImageProblem)
        weights, order = run.weights.double(), run.weights.argsort(descending=True, stable=True)
        right = torch.tensor(problem.judge(run, run.target).correct)
        features, probabilities = self.features_of(problem).describe(run.samples)
        believed, score = _by_the_likelihood(problem, run)
        return {
            "external": float(weights[right].sum()),
            "own": float(weights[believed].sum()),
            "clip_score": float(weights @ score.double()),
            "diversity": metrics.diversity(run.samples, weights),
            "features": features.numpy(),
            "probabilities": probabilities.numpy(),
            "pictures": as_pixels(reduce(run.samples[order[:MOST_PICTURES]], 128)),
        }


def _by_the_likelihood(problem: ImageProblem, run: Run) -> tuple[Tensor, Tensor]:
    """Where the guiding model sees the target, and for a prompt its CLIP's cosine with it."""
    if isinstance(problem, ClassProblem):
        verdicts = predict(problem.network("likelihood"), run.samples, problem.resize).argmax(1)
        return verdicts == problem.choices.index(run.target), run.weights * torch.nan
    assert isinstance(problem, CelebAHQ)
    cosines = problem.cosines(run.samples, problem.stored_condition(run.target))
    return cosines.argmax(1) == 0, cosines[:, 0]


def _on_toy(problem: Toy, run: Run) -> Trial:
    world, samples = read_world(run.target), run.samples.numpy()
    reference = exact_draws(run.target, EXACT_DRAWS, run.settings.seed)
    return {
        "samples": samples,
        "w2": metrics.wasserstein(samples, run.weights.numpy(), reference),
        "mode": problem.mode_weight(run, run.target),
        "mode_error": problem.mode_weight(run, run.target) - float(world.posterior.weights[0]),
        "evidence_error": run.log_evidence - world.log_evidence,
    }

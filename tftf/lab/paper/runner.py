"""Running trials. Each is kept on disk, so an experiment resumes where it stopped."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from tftf.lab.paper import metrics
from tftf.lab.paper.trials import Trial, measure
from tftf.lab.prompts import FACE_PROMPTS, TUNING_PROMPTS
from tftf.problems.base import Problem
from tftf.problems.celebahq import CelebAHQ
from tftf.problems.images import ImageProblem, image_problem
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.settings import Settings
from tftf.sampler.methods import method_of
from tftf.sampler.runs.writer import describe_settings
from tftf.sampler.support.files import write_file
from tftf.views.table import progress

TUNING_SEEDS = 1000  # and up; reported runs have lower ones


@cache
def _code_version() -> str:
    """A hash of the code that a trial runs, so that a change in it invalidates stored trials."""
    package = Path(__file__).parents[2]
    folders = [package / room for room in ("sampler", "models", "problems")]
    paths = [
        Path(__file__),
        Path(metrics.__file__),
        Path(__file__).with_name("trials.py"),
    ]
    paths += sorted(path for folder in folders for path in folder.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def settled(problem: Problem, preset: str = "tuned", **changes: Any) -> Settings:
    """The preset as it is at the problem's default target, with nothing left automatic."""
    return problem.settings_for(problem.parse_target(problem.default_target), preset, changes)


def _usual_targets(problem: Problem, tuning: bool) -> Sequence[str]:
    if isinstance(problem, CelebAHQ):
        if tuning:
            return TUNING_PROMPTS
        # The groups alternate, so that even a few runs cover both.
        return [prompt for row in zip_longest(*FACE_PROMPTS.values()) for prompt in row if prompt]
    if isinstance(problem, ImageProblem):
        return problem.choices
    return [problem.default_target]


@dataclass
class Runner:
    """The command's options for an experiment, and the folder in which it keeps its trials."""

    problems: Mapping[str, Problem]
    folder: Path
    quick: bool = False
    runs: int | None = None  # for each row, in place of the experiment's own number
    only: Sequence[str] = ()  # the problems, for an experiment that can take any
    data: Path | None = None
    features: str = "auto"
    preset: str = "tuned"
    nodes: int | None = None  # M and K, in place of the experiment's own
    particles: int | None = None
    warned: list[str] = field(default_factory=list)  # how many of some trials had a warning
    _fingerprints: dict[str, str] = field(default_factory=dict)

    @property
    def as_paper(self) -> bool:
        return self.preset == "paper"

    def settings(self, problem: Problem, usual_particles: int = 0, **changes: Any) -> Settings:
        """The preset's settings, at the K that was asked for unless the experiment varies it."""
        particles = self.particles or usual_particles or problem.settings(self.preset).particles
        return settled(problem, self.preset, **{"particles": particles} | changes)

    def count(self, quick: int, full: int) -> int:
        return self.runs or (quick if self.quick else full)

    def chosen(self, *usual: str) -> list[Problem]:
        return [self.problems[name] for name in self.only or usual]

    def images(self, usual: str) -> ImageProblem:
        problem, *more = self.chosen(usual)
        if more or problem.light:
            raise TFTFError("This experiment takes one image problem. Change --problem.")
        return image_problem(problem)

    @cached_property
    def _inception(self) -> metrics.Features | None:
        if self.features == "judge":
            return None
        try:
            return metrics.inception_features(self.problems["cifar10"].device)
        except TFTFError:
            if self.features == "inception":
                raise
            return None

    def features_of(self, problem: ImageProblem) -> metrics.Features:
        if problem.everyday_things and self._inception:
            return self._inception
        return metrics.judge_features(problem)

    def trials(
        self,
        problem: Problem,
        settings: Settings,
        count: int,
        targets: Sequence[str] = (),
        tuning: bool = False,
    ) -> list[Trial]:
        """`count` runs with a seed each, going round the targets."""
        targets = targets or _usual_targets(problem, tuning)
        first_seed = TUNING_SEEDS if tuning else 0
        label = f"{problem.title}, {method_of(settings).title}"
        found = [
            self.trial(problem, targets[k % len(targets)], replace(settings, seed=first_seed + k))
            for k in progress(range(count), label)
        ]
        if warned := sum(bool(trial.get("warned")) for trial in found):
            self.warned.append(f"{warned} of {count} for {label}, K = {settings.particles:,}")
        return found

    def path(self, problem: Problem, target: str, settings: Settings) -> Path:
        what = [
            _code_version(),
            problem.name,
            problem.model_name,
            self._fingerprint(problem),
            target,
            describe_settings(settings),
        ]
        return self.folder / f"{hashlib.sha256(json.dumps(what).encode()).hexdigest()[:24]}.npz"

    def trial(self, problem: Problem, target: str, settings: Settings) -> Trial:
        path = self.path(problem, target, settings)
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(path) as kept:
            return dict(kept)
        trial = measure(problem, problem.sample(target, settings), self.features_of)
        file = io.BytesIO()
        np.savez(file, **trial)
        write_file(path, file.getvalue(), force=True)  # a file of this name is a damaged trial
        return trial

    def _fingerprint(self, problem: Problem) -> str:
        """A hash of the networks' weights, so that trials of other weights are not reused."""
        if not problem.light and problem.name not in self._fingerprints:
            problem = image_problem(problem)
            digest = hashlib.sha256(f"{self.features_of(problem).space}{problem.sources}".encode())
            for weight in problem.networks.weights():
                digest.update(weight.detach().cpu().contiguous().numpy().tobytes())
            self._fingerprints[problem.name] = digest.hexdigest()
        return self._fingerprints.get(problem.name, "")

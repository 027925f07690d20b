"""What a run is about, and what else showing it needs."""

from dataclasses import dataclass

import torch

from tftf.core.errors import TFTFError
from tftf.core.settings import Settings
from tftf.core.step import Step
from tftf.problems import load_problem
from tftf.problems.base import Problem, Verdict
from tftf.problems.images import ImageProblem
from tftf.problems.target import Target
from tftf.problems.toy_world import World
from tftf.runs.history import has_picture_shape
from tftf.runs.run import Run
from tftf.views.atlas import Atlas


@dataclass(frozen=True)
class Subject:
    problem: Problem | None  # None for a stored run of a user's own model
    target: Target
    settings: Settings
    shows_pictures: bool

    @property
    def world(self) -> World | None:
        """The exact answer, if there is one."""
        return self.problem.exact(self.target, self.settings) if self.problem else None

    @property
    def atlas(self) -> Atlas | None:
        return Atlas(self.problem, self.target) if isinstance(self.problem, ImageProblem) else None

    @property
    def preset(self) -> str:
        return self.problem.preset_of(self.settings) if self.problem else ""

    def verdict(self, run: Run) -> Verdict:
        return self.problem.judge(run, self.target) if self.problem else Verdict([])


def subject_of(run: Run) -> Subject:
    """With the ready problem that the run names, on the CPU. Its `sources` are never loaded."""
    shape = tuple(run.samples.shape[1:])
    if not run.problem:
        return Subject(None, Target(), run.settings, has_picture_shape(shape))
    problem = load_problem(run.problem, "cpu")
    resized = "flow" in problem.replaceable and has_picture_shape(shape)
    fits = shape[0] == problem.shape[0] if resized else shape == problem.shape
    if run.problem != problem.name or not fits:
        raise TFTFError(
            f"The run is damaged: {problem.title} has no samples of shape {shape}. Save it again."
        )
    return Subject(problem, problem.stored_target(run.target), run.settings, problem.shows_pictures)


def history_of(run: Run) -> list[Step]:
    """The recorded steps; for a run without any, the last one alone."""
    if run.history:
        return list(run.history)
    identity, weights = torch.arange(len(run.weights)), run.weights.double()
    last = Step(
        1.0, "ode", run.samples, run.samples, weights, None, identity, 0, run.founders,
        run.log_evidence, run.calls, run.settings.steps,
    )  # fmt: skip
    return [last]

"""What showing a finished run needs beside the run itself."""

import torch

from tftf.core.errors import TFTFError
from tftf.core.history import is_image
from tftf.core.run import Run
from tftf.core.step import Step
from tftf.problems import load_problem
from tftf.problems.base import Problem, Verdict


def problem_of(run: Run) -> Problem | None:
    """The ready problem that the run names, on the CPU. A run's `sources` are never loaded."""
    if not run.problem:
        return None
    problem, shape = load_problem(run.problem, "cpu"), tuple(run.samples.shape[1:])
    resizable = is_image(shape) and is_image(problem.shape) and shape[0] == problem.shape[0]
    if run.problem != problem.name or not (shape == problem.shape or resizable):
        raise TFTFError(
            f"The run is damaged: {problem.title} has no samples of shape {shape}. Save it again."
        )
    return problem


def verdict_on(run: Run) -> Verdict:
    problem = problem_of(run)
    return problem.judge(run, run.target) if problem else Verdict([])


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

"""The statistics of one request at many seeds."""

import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from typing import Any

from tftf.problems.request import Request
from tftf.sampler.core.diagnostics import log_mean_exp
from tftf.sampler.core.errors import TFTFError, TFTFWarning, quoted
from tftf.sampler.core.method import Method
from tftf.sampler.core.model import Calls
from tftf.sampler.methods import in_force, method_of
from tftf.sampler.plan import Plan, start
from tftf.sampler.runs.health import COLLAPSE
from tftf.sampler.runs.run import Run, finish
from tftf.sampler.sampling import carry_out
from tftf.sampler.tuning.watching import collapse_of
from tftf.views.result import statistics_of

Row = dict[str, Any]  # a run's statistics, and the text `warning`
Measures = Mapping[str, Callable[[Run], Any]]
PARTICLES_A_BATCH = 50_000


def seeds_of(request: Request, runs: int) -> list[int]:
    """Consecutive seeds, starting with the request's own."""
    return [(request.settings.seed + run) % 2**32 for run in range(runs)]


def batch_size(request: Request) -> int:
    """How many seeds can share one run, each as a node that is independent of the others."""
    settings = request.settings
    used = in_force(settings)
    # These would be estimated from the particles of all nodes.
    if method_of(used).uses_the_loop and used.tempering is None:
        return 1
    if used.lookahead == "gaussian" or used.method == "annealed":
        return 1
    if isinstance(used.method, Method):  # its parts may look at all the particles that they get
        return 1
    if not request.problem.light or settings.nodes != 1:
        return 1
    return max(1, PARTICLES_A_BATCH // settings.particles)


def repeats(request: Request, runs: int, measures: Measures | None = None) -> Iterator[Row]:
    """Each row is that of a single run with its seed, up to rounding."""
    plan, seeds, size = request.plan(), seeds_of(request, runs), batch_size(request)
    lines = list[str]()
    for first in range(0, runs, size):
        if size == 1:
            found = [carry_out(replace(plan, settings=replace(plan.settings, seed=seeds[first])))]
        else:
            found = _side_by_side(plan, seeds[first : first + size])
        for run in found:
            yield statistics_of(run, _score(request, run) | _measured(run, measures or {}))
        lines += [run.warnings[-1] for run in found if COLLAPSE in "".join(run.warnings)]
    if lines and size > 1:  # a run that is not batched gives its own warning
        line = f"{len(lines):,} of {runs:,} runs collapsed. In the first: {lines[0]}"
        warnings.warn(line, TFTFWarning, stacklevel=1)


def _measured(run: Run, measures: Measures) -> dict[str, float]:
    found = {}
    for name, measure in measures.items():
        value = measure(run)
        try:
            found[name] = float(value)
        except (TypeError, ValueError, RuntimeError):
            raise TFTFError(
                f"The measure {name!r} returned {quoted(value)}. Return one number."
            ) from None
    return found


def _score(request: Request, run: Run) -> dict[str, float]:
    """The verdict's score. On the toy it is computed alone, since a whole verdict is slow."""
    if world := request.problem.exact(request.target, run.settings):
        return world.score(run.mean())
    return request.problem.judge(run, request.target).score


def _side_by_side(plan: Plan, seeds: Sequence[int]) -> list[Run]:
    count, particles = len(seeds), plan.settings.particles
    together = replace(plan.settings, nodes=count, resample_nodes_below=0)
    (last,) = deque(start(replace(plan, settings=together, seeds=seeds), watched=False), maxlen=1)
    # The weights themselves underflow in a node that is far lighter than another.
    logs = last.weights.log() if last.weight_parts is None else last.weight_parts.sum(1)
    by_node = logs.view(count, particles)
    evidences = (log_mean_exp(by_node) - log_mean_exp(logs) + last.log_evidence).tolist()
    calls = Calls(*(each // count for each in astuple(last.calls)))
    nodes = zip(
        last.particles.split(particles),
        by_node.softmax(1),
        (last.founders % particles).split(particles),
        evidences,
        strict=True,
    )
    steps = [
        replace(last, particles=x, weights=w, founders=founders, log_evidence=log, calls=calls)
        for x, w, founders, log in nodes
    ]
    for place, step in enumerate(steps):
        if line := collapse_of(step.particles, step.weights, step.founders, plan.tuning):
            steps[place] = replace(step, warnings=(*step.warnings, line))
    return [
        finish(step, replace(plan, settings=replace(plan.settings, seed=seed)), math.nan)
        for step, seed in zip(steps, seeds, strict=True)
    ]

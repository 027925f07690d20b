"""Which runs the experiments will need, and how long they will take, before any is computed."""

import time
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tftf.lab.paper.runner import Runner
from tftf.lab.paper.trials import Trial, measure
from tftf.problems.base import Problem
from tftf.sampler.core.errors import TFTFError, TFTFWarning
from tftf.sampler.core.settings import Settings
from tftf.sampler.methods import particle_steps
from tftf.sampler.runs.run import Run
from tftf.sampler.sampling import carry_out

PROBE_STEPS = 6
PROBE_PARTICLES_IF_LIGHT, PROBE_PARTICLES = 20_000, 32


class PlannedRun(NamedTuple):
    problem: Problem
    target: str
    settings: Settings


def _probe(problem: Problem, target: str, settings: Settings) -> Run:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TFTFWarning)  # they would be about its few steps
        return carry_out(problem.plan(problem.parse_target(target), settings))


@dataclass
class _Rehearsal(Runner):
    """Notes each trial that is asked for, and answers with a tiny one."""

    planned: dict[PlannedRun, None] = field(default_factory=dict)
    _tiny: dict[str, Trial] = field(default_factory=dict)

    def trial(self, problem: Problem, target: str, settings: Settings) -> Trial:
        self.planned[PlannedRun(problem, target, settings)] = None
        if problem.name not in self._tiny:
            run = _probe(problem, target, problem.settings(method="none", particles=2, steps=4))
            self._tiny[problem.name] = measure(problem, run, self.features_of)
        return self._tiny[problem.name]


def planned_runs(
    runner: Runner, experiments: Iterable[Callable[[Runner], Any]]
) -> list[PlannedRun]:
    """The runs that the experiments need, in one order on all ranks. Tuning β may add more."""
    rehearsal = _Rehearsal(
        runner.problems,
        runner.folder,
        quick=runner.quick,
        runs=runner.runs,
        only=runner.only,
        features="judge",
        preset=runner.preset,
        nodes=runner.nodes,
        particles=runner.particles,
    )
    for experiment in experiments:
        experiment(rehearsal)
    return list(rehearsal.planned)


def seconds_needed(planned: Iterable[PlannedRun]) -> float:
    """An estimate, from a short run of each method on each problem."""
    pace, total = dict[tuple[str, str, bool], float](), 0.0
    for problem, target, settings in planned:
        kind = (problem.name, str(settings.method), settings.accelerated)
        if kind not in pace:
            most_particles = PROBE_PARTICLES_IF_LIGHT if problem.light else PROBE_PARTICLES
            short = replace(
                settings,
                particles=min(settings.total, most_particles),
                nodes=1,
                steps=min(settings.steps, PROBE_STEPS * (10 if problem.light else 1)),
                iterations=min(settings.iterations, 1),
                beta=1e-3,  # so few steps would blow up under a real push
            )
            started = time.perf_counter()
            with suppress(TFTFError):
                _probe(problem, target, replace(short, particles=1, steps=4))  # loads what it needs
                started = time.perf_counter()
                _probe(problem, target, short)
            pace[kind] = (time.perf_counter() - started) / particle_steps(short)
        total += pace[kind] * particle_steps(settings)
    return total

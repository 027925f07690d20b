"""`check_flow`: a run's own survey of a flow, as a report with its figures."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import torch

from tftf.sampler.checks import marginals
from tftf.sampler.checks.pilot import PARTICLES
from tftf.sampler.checks.preflight import check_functions, checked_settings, sample_shape
from tftf.sampler.checks.survey import Survey
from tftf.sampler.core.fields import AUTO, Whole
from tftf.sampler.core.model import Velocity
from tftf.sampler.core.settings import Settings
from tftf.sampler.plan import place_of
from tftf.sampler.support.durations import SLOW_SECONDS, spell_duration
from tftf.sampler.tuning.outcome import blame
from tftf.sampler.tuning.steps import COARSE, TIME_STEPS, coarse_warning

LARGEST_STEP_GAP = 0.15  # in the data's deviations
CALLS_A_PARTICLE = 300  # about, in all the solves
NOT_STRAIGHT = (
    "The flow is guided, curved or trained on paired noise, so its SDE ends elsewhere than its "
    "ODE. tftf.sample will use the method annealed, which is right for it. For a cosine or "
    "variance-preserving path, tftf.from_scheduler gives a flow that the quicker TFTF can sample."
)


@dataclass(frozen=True)
class FlowReport:
    """What `check_flow` found. `str` gives it in words, with the remedies.

    Attributes:
        problems: A line for each fault.
        step_gap: How far the samples move when the steps are halved, in deviations of the data.
        noise_gap: How far the SDE's samples lie from the ODE's, in the same unit.
        deviation: That of the samples.
        largest_gap: The largest noise_gap that passes. It is higher for few particles.
    """

    problems: tuple[str, ...]
    step_gap: float
    noise_gap: float
    deviation: float
    largest_gap: float

    @property
    def ok(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        measured = (
            f"Its samples have a deviation of {self.deviation:.3g}. In that unit, twice the steps "
            f"move them by {self.step_gap:.2f}, and the SDE's noise changes their distribution by "
            f"{self.noise_gap:.2f}; up to {self.largest_gap} is sound."
        )
        return "\n".join([*(self.problems or ["The flow is sound."]), measured])


def check_flow(
    velocity: Velocity,
    shape: int | Sequence[int],
    settings: Settings | None = None,
    *,
    device: str | torch.device | None = None,
    particles: int | None = None,
) -> FlowReport:
    """Report whether TFTF can sample a flow as it is. It says so first if that will be slow.

    For a true flow the ODE and the SDE end in one distribution, and so do N and 2·N steps.

    Args:
        velocity: Maps x of shape (B, *shape) and t of shape (B,) to (B, *shape).
        shape: The shape of one sample.
        settings: Its `steps`, `noise_range`, `data_scale`, `integrator` and `seed` are used.
        device: As for `sample`.
        particles: At least 16; by default 256 to 2,048, by the size of a sample. Fewer are
            quicker, and find only larger faults.

    >>> check_flow(lambda x, t: 0 * x, (2,)).ok  # N(0, I) stays as it is, on a curved path
    False
    """
    check_functions(velocity=velocity)
    given, sizes = checked_settings(settings), sample_shape(shape)
    count = None if particles is None else Whole(16, 10**6).check("particles", particles)
    survey = Survey(velocity, sizes, place_of(device, velocity), True, count)
    _tell_if_slow(survey)
    model, pilot, count = survey.model, survey.pilot, survey.particles
    changes = {name: getattr(given, name) for name in TIME_STEPS if getattr(given, name) != AUTO}
    solver = marginals.solver(pilot, count)
    solver = replace(solver, integrator=given.integrator, seed=given.seed, **changes)
    step_gap = marginals.step_gap(model, pilot, replace(solver, particles=min(count, 256)))
    noise_gap = marginals.noise_gap(model, pilot, solver)
    fault = survey.fault  # reading it runs the survey, which may add to the findings
    problems = list(survey.findings.faults)
    if fault:
        problems.append(fault)
    elif not survey.is_straight:
        problems.append(NOT_STRAIGHT)
    elif changes and step_gap > LARGEST_STEP_GAP:
        problems.append(f"{COARSE} {blame(changes)}")
    elif warning := coarse_warning(solver, changes, pilot.narrowest, pilot.widest):
        problems.append(warning)
    largest = marginals.largest_gap(pilot, count)
    return FlowReport(tuple(problems), step_gap, noise_gap, pilot.deviation, largest)


def _tell_if_slow(survey: Survey) -> None:
    def timed(count: int) -> float:
        return survey.timed(survey.noise(count))

    alone = min(timed(1), timed(1))  # the first only warms up
    each = max(0, timed(PARTICLES) - alone) / (PARTICLES - 1)
    seconds = CALLS_A_PARTICLE * (alone + each * survey.particles)
    if seconds > SLOW_SECONDS:
        print(
            f"check_flow will take about {spell_duration(seconds)} for {survey.particles:,} "
            "particles. Fewer are quicker: pass particles.",
            file=sys.stderr,
        )

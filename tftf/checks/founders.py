"""A few pictures normally get no warning on their founders. Those of an inverse problem do."""

from dataclasses import replace

from tftf.checks.findings import Findings
from tftf.core.step import Steps
from tftf.runs.estimates import effective_count
from tftf.runs.health import is_gallery

COLLAPSED = (
    "The weights have collapsed onto one founder: the samples fit the observation, but show only "
    "a part of the posterior. Raise the noise or the number of particles."
)


def watch_founders(steps: Steps, findings: Findings) -> Steps:
    for step in steps:
        total = len(step.weights)
        if (
            step.t == 1
            and is_gallery(step.particles)
            and total > 3
            and effective_count(step.founders, step.weights) < 1.2
        ):
            findings.add(COLLAPSED)
            step = replace(step, warnings=(*step.warnings, COLLAPSED))
        yield step

"""Telling from a run's own steps that a flow is not on the straight path to unit-scale data."""

import math
from collections.abc import Callable
from dataclasses import replace

import torch
from torch import Tensor

from tftf.checks.findings import Findings
from tftf.core.settings import Settings
from tftf.core.step import Step, Steps
from tftf.methods import METHODS

MOST_PARTICLES = 256
PROBED_PARTICLES = 8
# Of x̂₁ at t = 0, in units of the noise. It is 0 for an exact flow, under 0.1 for the shipped
# ones, and 1 on a cosine path.
WIDEST_FIRST_GUESS = 0.3
OFF_CENTRE = 0.15
SMALL = 0.05

REVERSED = (
    "The flow seems to run from data at t = 0 to noise at t = 1, so the samples are wrong. "
    "Wrap the model in tftf.from_reversed_time."
)
TURNED = (
    "The flow seems to have its time or its sign turned round, so the samples are wrong. If time "
    "1 is noise and the model predicts noise − data, wrap it as it is in tftf.from_reversed_time."
)
CURVED = (
    "The flow does not follow the path t·data + (1−t)·noise on independent pairs: at t = 0 its "
    "guess of the data depends on the noise. So the samples are wrong. For a cosine or "
    "variance-preserving path, wrap it in tftf.from_scheduler; paired noise has no remedy."
)
SCALE = (
    "The data's scale is too far {} 1 for these time steps, so the samples are too narrow. "
    "Set data_scale to the data's standard deviation."
)
ROUNDED = (
    "The particles are in half precision, whose rounding distorts the samples. Keep torch's "
    "default dtype at float32, and convert inside your functions."
)


def watch_path(
    steps: Steps,
    at_the_end: Callable[[Tensor], Tensor | None],
    settings: Settings,
    findings: Findings,
) -> Steps:
    """The same steps, with the findings so far. `at_the_end(x)` probes v just before t = 1."""
    centre, method = torch.zeros(()), METHODS[settings.method]
    unbent = method.resamples or not method.uses("beta")  # a rival's push bends the paths
    for step in steps:
        if step.n == 0:
            centre = _rows(step.lookahead).mean(0)
            findings.add(ROUNDED if step.particles.dtype.itemsize < 4 else None)
        if len(step.particles) > 1:
            if step.n == 0:
                findings.add(_wrong_path(step, at_the_end, settings.data_scale))
            elif step.n in (1, settings.steps - 1) and unbent and not findings.lines:
                findings.add(
                    _too_large(step, settings.data_scale)
                    if step.n == 1
                    else _too_small(step, centre)
                )
        yield replace(step, warnings=findings.lines) if findings.lines else step


def _rows(values: Tensor) -> Tensor:
    return values[:MOST_PARTICLES].flatten(1).float()


def _spread(rows: Tensor) -> float:
    return _size(rows - rows.mean(0))


def _size(values: Tensor) -> float:
    return math.sqrt(values.square().mean())


def _wrong_path(
    first: Step, at_the_end: Callable[[Tensor], Tensor | None], scale: float
) -> str | None:
    """At t = 0, x says nothing of the data, so x̂₁ is the data's mean. At t = 1, v = x.

    A reversed flow keeps both rules with the ends exchanged: x̂₁ = 0, and x − v is the mean.
    """
    # A small data_scale would magnify a network's own error at t = 0.
    noise, guess = _rows(first.particles), _rows(first.lookahead) * min(1, scale)
    spread, centre = _spread(guess) / _spread(noise), _size(guess.mean(0))
    if spread > 1.8:
        return TURNED
    varies = spread > WIDEST_FIRST_GUESS
    if varies or centre < OFF_CENTRE:
        x = first.particles[:PROBED_PARTICLES]
        if (velocity := at_the_end(x)) is not None:
            rest = _rows(x - velocity)
            steady = _spread(rest) < WIDEST_FIRST_GUESS * _spread(_rows(x))
            if steady and _size(rest.mean(0)) > max(OFF_CENTRE, 2 * _spread(rest)):
                return REVERSED
    return CURVED if varies else None


def _too_large(second: Step, scale: float) -> str | None:
    """Large data is already half decided after one step."""
    widest = float(_rows(second.lookahead).std(0).max()) * min(1, scale)
    return SCALE.format("above") if widest > max(4, 0.1 * (1 - second.t) / second.t) else None


def _too_small(last_but_one: Step, centre: Tensor) -> str | None:
    """Small data lies close to its mean, and is still mostly noise before the last step."""
    x, guess = _rows(last_but_one.particles), _rows(last_but_one.lookahead)
    t = last_but_one.t
    # For Gaussian data of the deviation SMALL, this share of x's variance would be signal.
    signal = (t * SMALL) ** 2 / ((t * SMALL) ** 2 + (1 - t) ** 2)
    undecided = t * _spread(guess) < min(0.9, signal) * _spread(x)
    return SCALE.format("under") if undecided and _size(guess - centre) < SMALL else None

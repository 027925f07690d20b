"""The time grid and its phases."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tftf.sampler.core.settings import Settings

Phase = Literal["ode", "window", "diversification"]
TIME_DIGITS = 6  # a phase shorter than this resolution is no phase
SHORTEST_RANGE = 0.1  # in log σ
FARTHEST_LOGIT = 22  # beyond it, the times of neighbouring steps would round to one value


@dataclass(frozen=True)
class Grid:
    times: tuple[float, ...]  # N + 1 of them, from 0 to 1
    window_start: int  # n₁
    window_end: int  # n₂
    noise_end: int  # where diversification ends; n₂ if there is none

    def phase(self, n: int) -> Phase:
        """The phase of the move that leaves time n."""
        if self.window_start <= n < self.window_end:
            return "window"
        return "diversification" if self.window_end <= n < self.noise_end else "ode"


def make_grid(settings: Settings) -> Grid:
    """N steps, even on the run's clock within each phase, that meet the phases' ends exactly.

    Where the clock is t and those ends are multiples of 1/N, as in the paper, this is the uniform
    grid. A `final_stride` above 1 gives the time after the noise less than its share of steps.
    """
    start, end = settings.interval
    borders = [round(t, TIME_DIGITS) for t in (start, end, min(1.0, end + settings.diversify))]
    knots = sorted({0.0, *borders, 1.0})
    clock = _LogClock(settings, knots) if settings.noise_range else None
    marks = [*map(clock.mark, knots)] if clock else knots
    # The clock's total length, in which the time after the noise counts 1/final_stride.
    length = 1 - (1 - marks[knots.index(borders[-1])]) * (1 - 1 / settings.final_stride)
    places = [0]
    for rank, mark in enumerate(marks[1:], start=1):
        latest = settings.steps - (len(knots) - 1 - rank)  # leave a step for each later phase
        fair = round(mark / length * settings.steps)
        places.append(min(max(fair, places[-1] + 1), latest))
    times = np.interp(np.arange(settings.steps + 1), places, marks)
    if clock:
        times = clock.times(times)
        times[places] = knots
    return Grid(tuple(times.tolist()), *(places[knots.index(border)] for border in borders))


class _LogClock:
    """Runs from 0 to 1, evenly in the logarithm of the noise level σ = data_scale·(1−t)/t.

    The flow hardly acts outside the noise range, so one step leads into it and one out of it.
    """

    def __init__(self, settings: Settings, knots: list[float]) -> None:
        logits = [math.log(settings.data_scale / level) for level in settings.noise_range]
        logits += [logit(t) for t in knots[1:-1]]
        first, last = np.clip([min(logits), max(logits)], -FARTHEST_LOGIT, FARTHEST_LOGIT).tolist()
        step = max(last - first, SHORTEST_RANGE) / (settings.steps - 2)
        self.first, self.length = first - step, settings.steps * step

    def mark(self, t: float) -> float:
        return t if t in (0, 1) else (logit(t) - self.first) / self.length

    def times(self, marks: np.ndarray) -> np.ndarray:
        return 1 / (1 + np.exp(-self.first - self.length * marks))


def logit(t: float) -> float:
    return math.log(t / (1 - t))

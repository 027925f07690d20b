"""The time grid and its phases."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from tftf.core.settings import Settings

Phase = Literal["ode", "window", "diversification"]
TIME_DIGITS = 6  # a phase shorter than this resolution is no phase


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
    """N steps, even within each phase, that meet the phases' ends exactly.

    Where those ends are multiples of 1/N, as in the paper, this is the uniform grid. A
    `final_stride` above 1 gives the time after the noise that much less than its share of steps.
    """
    start, end = settings.interval
    borders = [round(t, TIME_DIGITS) for t in (start, end, min(1.0, end + settings.diversify))]
    knots = sorted({0.0, *borders, 1.0})
    length = 1 - (1 - borders[-1]) * (1 - 1 / settings.final_stride)
    places = {0.0: 0}
    for rank, (before, knot) in enumerate(pairwise(knots), start=1):
        latest = settings.steps - (len(knots) - 1 - rank)  # leave a step for each later phase
        fair = round(knot / length * settings.steps)
        places[knot] = min(max(fair, places[before] + 1), latest)
    times = np.interp(np.arange(settings.steps + 1), list(places.values()), knots)
    return Grid(tuple(times.tolist()), *(places[border] for border in borders))

"""How long runs take, for telling those who wait."""

import math
import time
from collections.abc import Callable

from tftf.player.worker import Wanted

EARLIEST = 0.3  # of a run's progress; its first steps are cheaper than the rest
NAP_SECONDS = 0.05
NAPPING = 2.0  # a run that gives way rests at most this many times as long as it has worked


class Pace:
    """Seconds for a unit of work: each problem's own, times a slowdown that they share.

    The first is learnt slowly, from finished runs. The second follows the run in progress, since
    a crowd arrives within seconds.
    """

    def __init__(self) -> None:
        self._own: dict[str, float] = {}
        self._slowdown = 1.0

    def seconds(self, problem: str, work: float, resting: bool = False) -> float:
        """NaN before a run of the problem has finished. Rests count before a run has shown them."""
        slowdown = max(self._slowdown, 1 + NAPPING) if resting else self._slowdown
        return work * self._own.get(problem, math.nan) * slowdown

    def under_way(self, problem: str, work: float, progress: float, seconds: float) -> None:
        if progress >= EARLIEST and problem in self._own:
            self._slowdown *= (seconds / self.seconds(problem, work * progress)) ** 0.1

    def finished(self, problem: str, work: float, seconds: float) -> None:
        own = seconds / work / self._slowdown
        self._own[problem] = self._own.get(problem, own) ** 0.5 * own**0.5


def giving_way(wanted: Wanted, crowded: Callable[[], bool]) -> Wanted:
    """`wanted`, which first rests while others are `crowded`, but never starves its own run."""
    resumed = time.monotonic()

    def after_a_rest() -> bool:
        nonlocal resumed
        until = (now := time.monotonic()) + NAPPING * (now - resumed)
        while time.monotonic() + NAP_SECONDS < until and crowded() and wanted():
            time.sleep(NAP_SECONDS)
            resumed = time.monotonic()
        if not crowded():
            resumed = time.monotonic()
        return wanted()

    return after_a_rest

"""The record of one time step, and thinning a stream of them."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace

from torch import Tensor

from tftf.core.diagnostics import count_distinct, effective_sample_size
from tftf.core.grid import Phase
from tftf.core.model import Calls


@dataclass(frozen=True)
class Step:
    """The M·K particles at time t, with the weights that they have before any resampling at t."""

    t: float
    phase: Phase  # of the move that leaves t
    particles: Tensor  # (M·K, *shape)
    lookahead: Tensor  # x̂₁, like `particles`
    weights: Tensor  # (M·K,), float64, sums to 1
    weight_parts: Tensor | None  # (M·K, 3) logs: carried over, look-ahead gain, h/q; if reweighted
    ancestors: Tensor  # (M·K,): each particle's parent in the step before
    resamplings: int  # since the step before
    founders: Tensor  # (M·K,): each particle's ancestor at the start of the window
    log_evidence: float  # estimates log p(y) at t = 1, and the intermediate normaliser before
    calls: Calls
    n: int = 0  # of N
    sigma: float = 0.0  # the noise of the move that leaves t
    # (M·K,): the point of its node's cumulative weights that picked each ancestor; NaN in a node
    # that was not resampled.
    comb: Tensor | None = None

    @property
    def ess(self) -> float:
        return float(effective_sample_size(self.weights))

    @property
    def distinct_founders(self) -> int:
        return count_distinct(self.founders)


Steps = Generator[Step, None, None]


def thin(steps: Iterable[Step], frames: int) -> Iterator[Step]:
    """Keep about `frames` steps, evenly in time, with the first, the last and each phase's first.

    The ancestors of a kept step point into the kept step before it.
    """
    ancestors, resamplings = None, 0
    last_kept = None
    for step in steps:
        ancestors = step.ancestors if ancestors is None else ancestors[step.ancestors]
        resamplings += step.resamplings
        mark = (int(step.t * frames + 1e-9), step.phase, step.t == 1)
        if mark != last_kept:
            comb = step.comb if ancestors is step.ancestors else None  # else of dropped weights
            yield replace(step, ancestors=ancestors, resamplings=resamplings, comb=comb)
            ancestors, resamplings, last_kept = None, 0, mark

"""The result of a run."""

import os
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from torch import Tensor

from tftf.core.diagnostics import count_distinct, effective_sample_size
from tftf.core.fields import Whole
from tftf.core.files import atomic_write
from tftf.core.model import Calls
from tftf.core.settings import Settings
from tftf.core.step import Step, thin


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """Weighted samples of p(x | y), on the CPU. They mean nothing without their weights."""

    samples: Tensor = field(repr=False)  # (M·K, *shape), in the model's own scale
    weights: Tensor = field(repr=False)  # (M·K,), sums to 1, in the samples' dtype
    log_evidence: float  # the estimate of log p(y); NaN if the method has none
    founders: Tensor = field(repr=False)  # (M·K,): ancestors at the start of the window
    calls: Calls
    seconds: float
    settings: Settings
    history: tuple[Step, ...] = field(default=(), repr=False)
    problem: str = ""  # empty for a user's own model
    target: str = ""
    sources: dict[str, str] = field(default_factory=dict)  # any `flow` or `clip` put in its place

    @property
    def ess(self) -> float:
        """The effective sample size. After resampling, read it beside `distinct_founders`."""
        return float(effective_sample_size(self.weights.double()))

    @property
    def distinct_founders(self) -> int:
        return count_distinct(self.founders)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz file that opens with `numpy.load(path, allow_pickle=False)`."""
        from tftf.core.runfile import write_run

        with atomic_write(Path(path)) as file:
            write_run(file, self)


def finish(last: Step, settings: Settings, seconds: float, history: Iterable[Step] = ()) -> Run:
    """The run that ends with the step `last`."""
    return Run(
        samples=last.particles.cpu(),
        weights=last.weights.to(last.particles.dtype),
        log_evidence=last.log_evidence,
        founders=last.founders,
        calls=last.calls,
        seconds=seconds,
        settings=settings,
        history=tuple(history),
    )


def drain(steps: Iterable[Step], settings: Settings, record: int = 0) -> Run:
    """Run a sampler to its end, keeping about `record` of its steps."""
    record = Whole("", "", 0, 10**9).check("record", record)
    started = time.perf_counter()
    kept = list(thin(steps, record)) if record else deque(steps, maxlen=1)
    return finish(kept[-1], settings, time.perf_counter() - started, kept if record else ())

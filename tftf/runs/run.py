"""The result of a run."""

import os
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import torch

from tftf.core.diagnostics import count_distinct, effective_sample_size
from tftf.core.fields import Whole
from tftf.core.model import Calls
from tftf.core.ranks import Ranks
from tftf.core.settings import Settings
from tftf.core.step import Step, thin
from tftf.runs.record import Record
from tftf.runs.writer import write_run
from tftf.support.files import atomic_write


@dataclass(frozen=True, kw_only=True, eq=False)
class Run(Record):
    """Weighted samples of p(x | y), on the CPU. They mean nothing without their weights."""

    @property
    def ess(self) -> float:
        """The effective sample size. After resampling, read it beside `distinct_founders`."""
        return float(effective_sample_size(self.weights.double()))

    @property
    def distinct_founders(self) -> int:
        return count_distinct(self.founders)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz file that opens with `numpy.load(path, allow_pickle=False)`."""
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
    record = Whole(0, 10**9).check("record", record)
    started = time.perf_counter()
    kept = list(thin(steps, record)) if record else deque(steps, maxlen=1)
    return finish(kept[-1], settings, time.perf_counter() - started, kept if record else ())


def collect(run: Run, ranks: Ranks) -> Run | None:
    """The whole run on rank 0, from each rank's part of it, and None elsewhere."""
    samples, weights, founders = (
        ranks.gather(part, run.settings.nodes) for part in (run.samples, run.weights, run.founders)
    )
    calls = Calls(*ranks.sum(torch.tensor(astuple(run.calls))).tolist())
    whole = replace(run, samples=samples, weights=weights, founders=founders, calls=calls)
    return None if ranks.rank else whole

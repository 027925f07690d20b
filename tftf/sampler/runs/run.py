"""The result of a run."""

import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from tftf.sampler.core.diagnostics import count_distinct, effective_sample_size
from tftf.sampler.core.errors import TFTFError, TFTFWarning
from tftf.sampler.core.fields import Real, Whole
from tftf.sampler.core.model import Calls
from tftf.sampler.core.ranks import Ranks
from tftf.sampler.core.resampling import invert_cdf
from tftf.sampler.core.settings import FIELDS, Settings
from tftf.sampler.core.step import Step, thin
from tftf.sampler.methods import METHODS
from tftf.sampler.runs import estimates
from tftf.sampler.runs.health import COLLAPSE, collapse_warning
from tftf.sampler.runs.record import Description, Record
from tftf.sampler.runs.writer import run_bytes
from tftf.sampler.support.extras import require
from tftf.sampler.support.files import Name, has_ending, write_file

NO_POSTERIOR = "These samples have no weights, so they are not draws from the posterior."


@dataclass(frozen=True, kw_only=True, eq=False)
class Run(Record):
    """Weighted samples of p(x | y), on the CPU. They mean nothing without their weights.

    Attributes:
        samples: (M·K, *shape), on the model's own scale.
        weights: (M·K,), summing to 1, in the samples' dtype.
        log_evidence: The estimate of log p(y); NaN if the method has none.
        log_evidence_error: Its standard error; NaN too if too few founders are left.
        founders: (M·K,), each sample's ancestor at the start of the window.
        calls, seconds, settings: The evaluations, the time, and what was asked for.
        history: The recorded `Step`s.
        kind: "weighted"; "unweighted", from a method without weights; or "completions" of a
            sketch, each drawn on its own. The last two have equal weights, and are no posterior.
        problem, target, model, sources: A ready problem's name, its target as text, its model's
            name, and any flow or CLIP put in the place of its own. Empty for a user's own model.
        about: What the model is, in one line.
        backdrop: The prior's samples and the likelihood, which `explore` and `own_problem` keep to
            draw behind a model in the plane.
        added_nodes: How many nodes were added because the first ones had missed the target.
        preset: The preset that the command or the page made the settings from, else empty.
        own_parts: "twist" and "decode", if you gave them, so that an exported script asks for them.
    """

    @property
    def ess(self) -> float:
        """The effective sample size. After resampling, read it beside `distinct_founders`."""
        return float(effective_sample_size(self.weights.double()))

    @property
    def distinct_founders(self) -> int:
        return count_distinct(self.founders)

    @property
    def effective_founders(self) -> float:
        """1/ΣW², with W each founder's share of the weight: about how many count."""
        return estimates.effective_count(self.founders, self._shares)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A line for each reason not to trust this run, with its remedy."""
        return (*self.model_warnings, *filter(None, [self._collapse]))

    @property
    def _collapse(self) -> str | None:
        if any(line.startswith(COLLAPSE) for line in self.model_warnings):
            return None  # the sampler has found its cause
        if self.added_nodes:
            return None  # which leaves the nodes that missed without weight
        return collapse_warning(self.samples, self.effective_founders, self.settings)

    @property
    def _shares(self) -> Tensor:
        return self.weights.double() / self.weights.double().sum()

    def mean(self, f: Callable[[Tensor], Any] | None = None) -> Tensor:
        """The posterior mean, in the shape of a sample.

        With `f`, that of f(x), in the shape of f(samples)[0]: `f` maps (M·K, *shape) to (M·K, ...).
        """
        values = estimates.values_of(self.samples, self.weights, f)
        return estimates.weighted_mean(values, self._shares).to(self.samples.dtype)

    def standard_error(self, f: Callable[[Tensor], Any] | None = None) -> Tensor:
        """The Monte Carlo error of `mean(f)`, in its shape; NaN if too few founders are left.

        Twice this makes a 95% interval. It leaves out the errors of the time steps and of the flow.
        It is NaN too where all samples agree, and for guided samples without weights, which are
        biased.
        """
        values, shares = estimates.values_of(self.samples, self.weights, f), self._shares
        if self.kind != "weighted" and METHODS[self.settings.method].uses("beta"):
            return torch.full_like(values[0], math.nan).to(self.samples.dtype)
        lines, _ = estimates.independent_lines(self.founders, shares, self.settings.particles)
        return estimates.standard_error(values, shares, lines).to(self.samples.dtype)

    def quantile(self, q: ArrayLike) -> Tensor:
        """Each coordinate's weighted quantile, in the shape of a sample.

        `q` is a share from 0 to 1. A list of Q shares gives (Q, *shape).
        """
        shares = [Real(1).check("q", each) for each in np.ravel(q).tolist()]
        wanted = torch.tensor(shares, dtype=torch.float64).view(np.shape(q))
        return estimates.weighted_quantile(self.samples, self._shares, wanted)

    def resample(self, n: int | None = None, seed: int = 0) -> Tensor:
        """(n, *shape): equally weighted draws in random order, by default M·K. Some are copies."""
        rng = torch.Generator().manual_seed(FIELDS["seed"].check("seed", seed))
        drawn = self._drawn(n, rng)
        return self.samples[drawn[torch.randperm(len(drawn), generator=rng)]]

    def _drawn(self, n: int | None, rng: torch.Generator) -> Tensor:
        n = len(self.weights) if n is None else FIELDS["particles"].check("n", n)
        offset = torch.rand(1, generator=rng, dtype=torch.float64)
        return invert_cdf(self._shares, (torch.arange(n) + offset) / n)

    def to_arviz(self, name: str = "x") -> Any:
        """ArviZ's container, with M·K equally weighted draws as one chain of the variable `name`.

        Relatives stay next to each other, so ArviZ's autocorrelation sees that they are not
        independent. It cannot see that of a few large families, so a run with too few founders for
        an error bar gives only one draw for each effective founder. The warnings are raised again,
        and kept in the posterior's `attrs`.
        """
        arviz = require("arviz", "arviz", "Run.to_arviz")
        founders = self.effective_founders
        count = round(founders) if founders < estimates.FEWEST_LINES else None
        drawn = self._drawn(count, torch.Generator().manual_seed(0))
        groups = {"posterior": {name: self.samples[drawn][None].double().numpy()}}
        before_1_0 = arviz.__version__.startswith("0.")
        data = arviz.from_dict(**groups) if before_1_0 else arviz.from_dict(groups)
        data.posterior.attrs |= {"kind": self.kind, "warnings": " ".join(self.warnings)}
        for line in (*self.warnings, *([] if self.kind == "weighted" else [NO_POSTERIOR])):
            warnings.warn(line, TFTFWarning, stacklevel=2)
        return data

    def save(self, path: Name, *, force: bool = False) -> None:
        """Write an .npz file to `path`. It opens with `numpy.load(path, allow_pickle=False)`.

        Only with `force` does it replace a file that tftf did not write, or a write-protected one.
        """
        if has_ending(path) and Path(path).suffix.lower() != ".npz":
            raise TFTFError(
                f"Cannot save a run as {path}. End the name in .npz, or use tftf.export_run for "
                "another format."
            )
        write_file(path, run_bytes(self), force=force)


def evidence_error_of(
    log_evidence: float, founders: Tensor, weights: Tensor, settings: Settings
) -> float:
    if math.isnan(log_evidence):
        return math.nan
    return estimates.evidence_error(founders, weights, settings.particles)


def finish(last: Step, plan: Description, seconds: float, history: Iterable[Step] = ()) -> Run:
    """The run that ends with the step `last`."""
    return Run(
        samples=last.particles.cpu(),
        weights=last.weights.to(last.particles.dtype),
        log_evidence=last.log_evidence,
        log_evidence_error=evidence_error_of(
            last.log_evidence, last.founders, last.weights, plan.settings
        ),
        founders=last.founders,
        calls=last.calls,
        seconds=seconds,
        history=tuple(
            replace(step, particles=step.particles.cpu(), lookahead=step.lookahead.cpu())
            if not step.particles.is_cpu
            else step
            for step in history
        ),
        model_warnings=last.warnings,
        **{each.name: getattr(plan, each.name) for each in fields(Description)},
    )


def kept_steps(steps: Iterable[Step], plan: Description, record: int) -> Sequence[Step]:
    """About `record` of them, or else the last one."""
    record = Whole(0, 10**9).check("record", record)
    return list(thin(steps, record, plan.settings)) if record else deque(steps, maxlen=1)


def drain(steps: Iterable[Step], plan: Description, record: int = 0) -> Run:
    """Run a sampler to its end, keeping about `record` of its steps."""
    started = time.perf_counter()
    kept = kept_steps(steps, plan, record)
    return finish(kept[-1], plan, time.perf_counter() - started, kept if record else ())


def announced(run: Run) -> Run:
    """The run, after raising the warning that its steps have not."""
    if line := run._collapse:
        warnings.warn(line, TFTFWarning, stacklevel=3)
    return run


def collect(run: Run, ranks: Ranks) -> Run | None:
    """The whole run on rank 0, from each rank's part of it, and None elsewhere."""
    samples, weights, founders = (
        ranks.gather(part, run.settings.nodes) for part in (run.samples, run.weights, run.founders)
    )
    calls = Calls(*ranks.sum(torch.tensor(astuple(run.calls))).tolist())
    whole = replace(run, samples=samples, weights=weights, founders=founders, calls=calls)
    if ranks.rank:
        return None
    error = evidence_error_of(run.log_evidence, founders, weights, run.settings)
    return replace(whole, log_evidence_error=error)

"""The result line."""

import math

from tftf.methods import METHODS
from tftf.problems.base import Figure, Verdict
from tftf.runs.estimates import FEWEST_LINES
from tftf.runs.health import is_gallery
from tftf.runs.run import Run


def result_line(run: Run, verdict: Verdict) -> list[Figure]:
    """The figures that the page and the command show after a run."""
    total, exact = len(run.weights), verdict.exact_log_evidence
    calls, power = run.calls, run.settings.likelihood_power
    evidence = "log p(y)" if power == 1 else f"log E[p(y | x)^{power:g}]"
    # The estimate is unbiased, but with few founders rare high runs carry its mean.
    caution = "often too low" if run.effective_founders < FEWEST_LINES else ""
    note = caution if exact is None else f"exact {exact:.2f}"
    health = [
        Figure("ESS", f"{run.ess:,.{int(total < 1000)}f}", f"of {total:,}"),
        Figure("Distinct founders", f"{run.distinct_founders:,}", f"of {total:,}"),
        Figure(evidence, f"{run.log_evidence:.2f}", note),
    ]
    if math.isnan(run.log_evidence):  # it has no weights
        health = [Figure(figure.label, "–") for figure in health]
    elif not METHODS[run.settings.method].tells_evidence(run.samples[0].numel()):
        health[-1] = Figure(evidence, "–")
    return [
        *health,
        *verdict.figures,
        Figure(
            "Network calls",
            f"{calls.velocity // total:,} + {calls.likelihood // total:,}",
            "flow + likelihood",
        ),
        Figure("Time", f"{run.seconds:.2f} s"),
    ]


def remark_on(run: Run, verdict: Verdict) -> str:
    """What the samples are good for, where that is no cause for alarm."""
    if verdict.remark or not METHODS[run.settings.method].weighted:
        return verdict.remark
    if (power := run.settings.likelihood_power) != 1:
        return f"With γ = {power:g} the target is p(x)·p(y | x)^{power:g}, and not the posterior."
    if is_gallery(run.samples) and run.effective_founders < FEWEST_LINES:
        return "These pictures serve as examples. They are too few for averages."
    return ""

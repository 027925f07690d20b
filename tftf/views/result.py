"""The result line."""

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
    if run.kind != "weighted":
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
    remarks, power = [verdict.remark], run.settings.likelihood_power
    if run.kind == "weighted" and power != 1:
        remarks.append(
            f"With γ = {power:g} the target is p(x)·p(y | x)^{power:g}, and not the posterior."
        )
    few = is_gallery(run.samples) and run.effective_founders < FEWEST_LINES
    if run.kind == "weighted" and few and not any(remarks):
        return "These pictures serve as examples. They are too few for averages."
    return " ".join(filter(None, remarks))

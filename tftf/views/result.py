"""The result line."""

from tftf.methods import METHODS
from tftf.problems.base import Figure, Verdict
from tftf.runs.run import Run


def result_line(run: Run, verdict: Verdict) -> list[Figure]:
    """The figures that the page and the command show after a run."""
    total, exact = len(run.weights), verdict.exact_log_evidence
    calls = run.calls
    health = [
        Figure("ESS", f"{run.ess:,.{int(total < 1000)}f}", f"of {total:,}"),
        Figure("Distinct founders", f"{run.distinct_founders:,}", f"of {total:,}"),
        Figure(
            "log p(y)", f"{run.log_evidence:.2f}", "" if exact is None else f"exact {exact:.2f}"
        ),
    ]
    if not METHODS[run.settings.method].weighted:
        health = [Figure(figure.label, "–") for figure in health]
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

"""A run in a few words."""

from tftf.methods import METHODS
from tftf.runs.run import Run
from tftf.views.subject import Subject

LONGEST_TARGET = 70


def title(run: Run, subject: Subject) -> str:
    problem, settings = subject.problem, run.settings
    target = "".join(filter(str.isprintable, subject.target.title))
    target = target if len(target) <= LONGEST_TARGET else target[: LONGEST_TARGET - 1] + "…"
    about = f" on {problem.title}: {target}" if problem else ""
    preset = f"{subject.preset} preset, " * bool(subject.preset)
    sizes = f"K = {settings.particles:,}" + f", M = {settings.nodes:,}" * (settings.nodes > 1)
    return f"{METHODS[settings.method].title}{about}   ({preset}{sizes}, seed {settings.seed})"

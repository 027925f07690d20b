"""A run in a few words."""

from tftf.core.methods import METHODS
from tftf.core.run import Run
from tftf.player.stored import problem_of

LONGEST_TARGET = 70


def title(run: Run) -> str:
    problem, settings = problem_of(run), run.settings
    target = "".join(filter(str.isprintable, run.target.partition("\n")[0].partition(" | ")[0]))
    target = target if len(target) <= LONGEST_TARGET else target[: LONGEST_TARGET - 1] + "…"
    target = f"y = ({target})" if run.problem == "toy" else target
    subject = f" on {problem.title}: {target}" if problem else ""
    sizes = f"K = {settings.particles:,}" + f", M = {settings.nodes:,}" * (settings.nodes > 1)
    return f"{METHODS[settings.method].title}{subject}   ({sizes}, seed {settings.seed})"

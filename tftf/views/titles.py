"""A run in a few words."""

from collections.abc import Collection

from tftf.methods import method_title
from tftf.views.labels import LABELS
from tftf.views.subject import Subject

LONGEST_TARGET = 70
MOST_DIFFERENCES = 3
ALWAYS_NAMED = ("method", "particles", "nodes", "seed")


def title(subject: Subject, beside: Subject | None = None, varied: Collection[str] = ()) -> str:
    """With the settings that set it apart from the run `beside` it, as in the page.

    The `varied` settings of a sweep are left out.
    """
    problem, settings = subject.problem, subject.run.settings
    target = "".join(filter(str.isprintable, subject.target.title))
    target = target if len(target) <= LONGEST_TARGET else target[: LONGEST_TARGET - 1] + "…"
    about = f" on {problem.title}: {target}" if problem else ""
    facts = [
        *[f"{subject.preset} preset"] * bool(problem),
        *(_differences(subject, beside, varied) if beside else []),
        *[f"K = {settings.particles:,}"] * ("particles" not in varied),
        *[f"M = {settings.nodes:,}"] * (settings.nodes > 1 and "nodes" not in varied),
        *[f"seed {settings.seed}"] * ("seed" not in varied),
    ]
    method = "Each method" if "method" in varied else method_title(settings)
    return f"{method}{about}   ({', '.join(facts)})"


def _differences(subject: Subject, other: Subject, varied: Collection[str]) -> list[str]:
    """Between two presets, the name stands for all that they differ in."""
    own = subject.settings if subject.preset == other.preset else subject.changed
    plain = "none" in (subject.settings.get("lookahead"), other.settings.get("lookahead"))
    named = (*ALWAYS_NAMED, *varied, *["lookahead"] * plain)  # the method's title tells that
    words = [
        f"{LABELS[name].name} {value}"
        for name, value in subject.settings.items()
        if name in own and name not in named and other.settings.get(name, value) != value
    ]
    more = len(words) - MOST_DIFFERENCES
    return words[:MOST_DIFFERENCES] + [f"{more} more"] * (more > 0)

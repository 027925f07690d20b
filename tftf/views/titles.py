"""A run in a few words."""

from collections.abc import Collection
from dataclasses import replace

from tftf.sampler.core.settings import DECLARED
from tftf.sampler.methods import method_title
from tftf.sampler.runs.health import has_missed
from tftf.views.subject import Subject

LONGEST_TARGET, LONGEST_VALUE = 70, 24
MOST_DIFFERENCES = 3
NOT_LISTED = ("method", "sde", "particles", "nodes", "seed", "common_noise")


def title(subject: Subject, beside: Subject | None = None, varied: Collection[str] = ()) -> str:
    """With the settings that set it apart from the run `beside` it, or else from its preset.

    The `varied` settings of a sweep are left out.
    """
    problem, settings = subject.problem, subject.run.settings
    asked = subject.target.title if problem else subject.run.target
    target = _cut("".join(filter(str.isprintable, asked)), LONGEST_TARGET)
    about = f" on {subject.title}" * bool(subject.title) + f": {target}" * bool(target)
    facts = [
        *[f"{_cut(subject.model, LONGEST_TARGET)} model"] * bool(subject.model),
        *[f"{subject.preset} preset"] * bool(problem),
        *(_differences(subject, beside, varied) if beside or problem else []),
        *[f"K = {settings.particles:,}"] * ("particles" not in varied),
        *[f"M = {subject.run.nodes:,}"] * (subject.run.nodes > 1 and "nodes" not in varied),
        *[f"seed {settings.seed}"] * ("seed" not in varied),
    ]
    usual = replace(settings, lookahead="estimate") if "lookahead" in varied else settings
    method = "Each method" if "method" in varied else method_title(usual)
    about += ", missed" * has_missed(getattr(subject.run, "warnings", ()))  # a plan has none yet
    return f"{method}{about}   ({', '.join(facts)})"


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _differences(subject: Subject, other: Subject | None, varied: Collection[str]) -> list[str]:
    """Between two presets or models, the name stands for all that they differ in."""
    values, theirs = subject.settings, other.settings if other else {}
    alike = other and (subject.preset, subject.model) == (other.preset, other.model)
    own = values if alike else subject.changed
    plain = "none" in (values.get("lookahead"), theirs.get("lookahead"))
    named = (*NOT_LISTED, *varied, *["lookahead"] * plain)  # the method's title tells that
    words = [
        f"{DECLARED[name].label} {_cut(value, LONGEST_VALUE)}"
        for name, value in values.items()
        if name in own and name not in named and (not other or theirs.get(name, value) != value)
    ]
    more = len(words) - MOST_DIFFERENCES
    return words[:MOST_DIFFERENCES] + [f"{more} more"] * (more > 0)

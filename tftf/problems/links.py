"""A run as the query of a URL, described in docs/files.md."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from tftf.problems import problem_name
from tftf.problems.base import Problem
from tftf.problems.link_repair import own_pairs
from tftf.problems.loading import variants_of
from tftf.problems.own import OwnProblem
from tftf.problems.presets import PRESETS, Changes
from tftf.problems.target import Target
from tftf.sampler.core.errors import TFTFError, quoted
from tftf.sampler.core.fields import Interval, Real, Switch, choose, normalise, spell
from tftf.sampler.core.method import Method, choose_method
from tftf.sampler.core.settings import AS_IN_THE_PAPER, FIELDS, Settings
from tftf.sampler.runs.migration import upgraded

VERSION = "2"
LONGEST_LINK = 32_000
PAGES_OWN = ("lesson", "pinned", "sweep", "show", "present", "at", "follow", "frame")


class Link(NamedTuple):
    problem: Problem
    target: Target
    settings: Settings
    preset: str  # empty if the link names none
    from_the_preset: set[str]  # the settings that a link without a version leaves out


def write_link(
    problem: Problem, target: Target, settings: Settings, preset: str, model: str
) -> str:
    """It holds what differs from the defaults, not from a preset, as those may be tuned anew."""
    pairs = {"v": VERSION, "problem": problem.name, "target": str(target)}
    if model:
        pairs["model"] = model
    if preset:
        pairs["preset"] = preset
    unspoken = _unspoken(problem)
    for name in FIELDS:
        value = getattr(settings, name)
        if name != "seed" and value != unspoken.get(name, getattr(Settings, name)):
            pairs[name] = write_setting(name, value)
    return urlencode(pairs | {"seed": settings.seed}, safe=",/:")


def parse_link(
    link: Any, models: Mapping[str, Sequence[Problem]], methods: Mapping[str, Method]
) -> Link:
    """The run that a URL or its query asks for. Without `v`, what it omits is the preset's.

    `models` holds each problem on the models that the host offers, with the default first.
    `methods` holds the host's own.
    """
    given = _pairs_of(link)
    version, preset = given.pop("v", None), given.pop("preset", None)
    if version not in (None, "1", VERSION):
        raise TFTFError(f"The link has the unknown version {quoted(version)}.")
    name = given.pop("problem", next(iter(models)))
    offered = models[choose("The problem", name if name in models else problem_name(name), models)]
    problem = choose_model(offered, given.pop("model")) if "model" in given else offered[0]
    target = problem.parse_target(given.pop("target", problem.default_target))
    changes = _settings_in(given, is_whole=bool(version))
    if "method" in changes:
        changes["method"] = choose_method("method", changes["method"], methods)
    if version:
        settings = Settings(**_unspoken(problem) | upgraded(changes, int(version)))
        label = preset if preset in PRESETS else ""  # it decides nothing here, so is never refused
        return Link(problem, target, settings, label, set())
    preset = choose("preset", "tuned" if preset is None else preset, PRESETS)
    settings = problem.settings_for(target, preset, changes)
    return Link(problem, target, settings, preset, FIELDS.keys() - changes.keys())


def choose_model(offered: Sequence[Problem], model: Any) -> Problem:
    """One problem on the named model. Without variants, its shipped model is a plain one."""
    by_name = {each.model_name: each for each in offered}
    name = model if model in tuple(by_name) else normalise(str(model))
    if name in by_name:
        return by_name[name]
    problem = offered[0]
    variants = variants_of(type(problem))
    if name in ("small", "plain") and not variants:
        return offered[-1]
    reason = f"{problem.title} has no model {quoted(model)}"
    if name in variants:
        reason = f"This host does not offer the model {quoted(name)}"
        if name == "published":
            reason += f", which `tftf app --published {problem.name}` would"
    raise TFTFError(f"{reason}. Choose {' or '.join(by_name)}.")


def write_setting(name: str, value: Any, between: str = ",") -> str:
    field = FIELDS[name]
    if isinstance(value, tuple):
        return between.join(map(spell, value))
    return (
        field.none if isinstance(field, Real | Interval) and value is None else spell(value).lower()
    )


def read_setting(name: str, text: str, between: str = ",") -> Any:
    """A value that the setting's field can check."""
    if isinstance(FIELDS[name], Switch):
        return choose(name, text, ("true", "false")) == "true"
    return text.split(between) if isinstance(FIELDS[name], Interval) else text


def query_of(link: str) -> str:
    query = re.split("(?<!&)#", link.strip())[0]  # &#38; is an ampersand
    return query.partition("?")[2] if "?" in query.partition("=")[0] else query


def _unspoken(problem: Problem) -> Changes:
    """What a link means by the settings that it leaves out, where that is not their default."""
    return {} if isinstance(problem, OwnProblem) else AS_IN_THE_PAPER


def _pairs_of(link: Any) -> dict[str, str]:
    if not isinstance(link, str) or len(link) > LONGEST_LINK:
        raise TFTFError(f"A link is text of at most {LONGEST_LINK:,} characters.")
    pairs = own_pairs(query_of(link))
    if len(dict(pairs)) < len(pairs):
        raise TFTFError("The link gives one of its values twice.")
    return {key: text for key, text in pairs if key not in PAGES_OWN}


def _settings_in(given: dict[str, str], is_whole: bool) -> Changes:
    """A whole link, as Share writes it, ends with its seed."""
    if is_whole and "seed" in given:  # so a stranger has added what follows
        added = list(given)[list(given).index("seed") :]
        given = {key: text for key, text in given.items() if key in FIELDS or key not in added}
    if unknown := sorted(given.keys() - FIELDS.keys()):
        raise TFTFError(f"The link has the unknown setting {quoted(unknown[0])}.")
    if is_whole and "seed" not in given:
        raise TFTFError("The link is cut short: its seed is missing.")
    return {key: read_setting(key, text) for key, text in given.items()}

"""A run as the query of a URL, described in docs/files.md."""

import re
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from tftf.app.limits import limit
from tftf.problems import problem_name
from tftf.problems.base import Problem
from tftf.problems.link_repair import own_pairs
from tftf.problems.target import Target
from tftf.sampler.core.errors import TFTFError, quoted
from tftf.sampler.core.fields import AUTO, Interval, Real, Switch, choose, spell
from tftf.sampler.core.settings import FIELDS, Settings, assumed
from tftf.sampler.plan import Plan
from tftf.sampler.runs.migration import upgraded
from tftf.sampler.support.durations import spell_duration

VERSION = "2"
LONGEST_LINK = 32_000
PAGES_OWN = ("lesson", "pinned", "sweep", "show", "present", "at", "follow", "frame")


@dataclass(frozen=True)
class Request:
    """One run that someone asks for."""

    problem: Problem
    target: Target
    settings: Settings
    preset: str = ""  # that the settings were made from; by default the nearest

    def __post_init__(self) -> None:
        object.__setattr__(self, "settings", self.problem.settle(self.target, self.settings))
        object.__setattr__(self, "preset", self.preset or self._nearest_preset)

    @cached_property
    def _nearest_preset(self) -> str:
        return self.problem.nearest_preset(self.target, self.settings)

    def plan(self) -> Plan:
        return replace(self.problem.plan(self.target, self.settings), preset=self.preset)

    def seconds(self, on_gpu: bool = False) -> float:
        """Its expected cost, in seconds of one core or of a GPU."""
        on_gpu = on_gpu or self.problem.device.type != "cpu"
        return self.problem.cost(self.target).seconds(self.settings, on_gpu)

    def check_size(self, on_gpu: bool | None = None) -> None:
        """Against the host's limits; by default, where it would be quickest."""
        problem = self.problem
        problem.check_size(self.settings)
        if on_gpu is False and problem.may_borrow_gpu and problem.device.type != "cpu":
            raise TFTFError("This model runs only on a GPU. Press Run, and choose the GPU.")
        seconds = self.seconds(problem.may_borrow_gpu if on_gpu is None else on_gpu)
        if problem.quota and seconds > limit("SECONDS"):
            raise TFTFError(
                f"This run would take about {spell_duration(seconds)}, and the limit is "
                f"{limit('SECONDS'):,} seconds. Ask for fewer particles or steps; the host can "
                "raise TFTF_MAX_SECONDS."
            )

    @cached_property
    def chosen(self) -> dict[str, Any]:
        """The fewest settings that a visitor must choose in the page to get this run."""
        chosen = dict[str, Any]()
        # The usual values of the later settings depend on the earlier ones.
        for names in (["method"], ["particles"], FIELDS):
            usual = page_settings(self.problem, self.target, self.preset, chosen)
            values = {name: getattr(self.settings, name) for name in names}
            chosen |= {name: each for name, each in values.items() if each != getattr(usual, name)}
        return chosen

    def changed(self, changes: dict[str, Any]) -> Settings:
        """Its settings, were a visitor to make these changes in the page."""
        return page_settings(self.problem, self.target, self.preset, self.chosen | changes)

    @classmethod
    def opening(cls, problem: Problem) -> "Request":
        """Where the host's limits are too low for it, it gets fewer particles, and then steps."""
        target = problem.parse_target(problem.opening_target or problem.default_target)
        usual = problem.settings(**problem.opening_changes)
        most = min(usual.particles, limit(f"{problem.quota}_PARTICLES")) if problem.quota else 0
        steps = assumed(problem.settle(target, usual)).steps
        steps, asked = min(steps, limit(f"{problem.quota}_STEPS")) if problem.quota else 0, steps
        sizes = [(most >> k, steps) for k in range(most.bit_length())]
        sizes += [(1, steps >> k) for k in range(steps.bit_length())]
        for particles, steps in sizes:
            with suppress(TFTFError):
                fewer = replace(
                    usual, particles=particles, steps=usual.steps if steps == asked else steps
                )
                request = cls(problem, target, fewer)
                request.check_size()
                return request
        return cls(problem, target, usual)

    @cached_property
    def link(self) -> str:
        """Holds what differs from the defaults, not from a preset, as those may be tuned anew."""
        pairs = {"v": VERSION, "problem": self.problem.name, "target": str(self.target)}
        if model := self.problem.model_in_links:
            pairs["model"] = model
        if {self.preset, self._nearest_preset} != {"tuned"}:
            pairs["preset"] = self.preset
        for name in FIELDS:
            value = getattr(self.settings, name)
            if value != self.problem.in_links.get(name, getattr(Settings, name)) and name != "seed":
                pairs[name] = write_setting(name, value)
        return urlencode(pairs | {"seed": self.settings.seed}, safe=",/:")


def page_settings(
    problem: Problem, target: Target, preset: str, chosen: dict[str, Any]
) -> Settings:
    """The chosen settings, and for the others what suits them and the target."""
    tuned = preset == "tuned" and chosen.get("method", AUTO) in ("tftf", AUTO)
    further = problem.page_changes(target, chosen) if tuned else {}
    return within_the_limit(problem, problem.settings_for(target, preset, further | chosen), chosen)


def within_the_limit(problem: Problem, settings: Settings, chosen: Container[str]) -> Settings:
    """A preset's K gives way to the host's limit. One that somebody has `chosen` does not."""
    if "particles" in chosen or "nodes" in chosen or not problem.quota:
        return settings
    most = limit(f"{problem.quota}_PARTICLES") // settings.nodes
    return replace(settings, particles=most) if 0 < most < settings.particles else settings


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


def read_link(link: Any, problems: Mapping[str, Problem]) -> Request:
    """The run that a URL or its query asks for. Without `v`, what it omits is the preset's."""
    if not isinstance(link, str) or len(link) > LONGEST_LINK:
        raise TFTFError(f"A link is text of at most {LONGEST_LINK:,} characters.")
    given = dict(pairs := own_pairs(query_of(link)))
    if len(given) < len(pairs):
        raise TFTFError("The link gives one of its values twice.")
    for key in PAGES_OWN:
        given.pop(key, None)
    version, preset = given.pop("v", None), given.pop("preset", None)
    if version not in (None, "1", VERSION):
        raise TFTFError(f"The link has the unknown version {quoted(version)}.")
    name = given.pop("problem", next(iter(problems)))
    name = choose("The problem", name if name in problems else problem_name(name), problems)
    problem = problems[name].with_model(given.pop("model")) if "model" in given else problems[name]
    target = problem.parse_target(given.pop("target", problem.default_target))
    if version and "seed" in given:  # it is written last, so a stranger has added what follows
        added = list(given)[list(given).index("seed") :]
        given = {key: text for key, text in given.items() if key in FIELDS or key not in added}
    if unknown := sorted(given.keys() - FIELDS.keys()):
        raise TFTFError(f"The link has the unknown setting {quoted(unknown[0])}.")
    if version and "seed" not in given:  # written last, so its absence betrays a cut
        raise TFTFError("The link is cut short: its seed is missing.")
    changes = {key: read_setting(key, text) for key, text in given.items()}
    if version:
        named = preset if preset in problem.presets else ""  # only a label here, so never refused
        settings = Settings(**problem.in_links | upgraded(changes, int(version)))
        return Request(problem, target, settings, named or "")
    preset = choose("preset", "tuned" if preset is None else preset, problem.presets)
    settings = within_the_limit(problem, problem.settings_for(target, preset, changes), changes)
    return Request(problem, target, settings, preset)

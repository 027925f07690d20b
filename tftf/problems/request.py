"""One run that someone asks for, and how its settings stand to the presets."""

from dataclasses import dataclass, replace
from functools import cached_property

from tftf.problems.base import Problem
from tftf.problems.links import write_link
from tftf.problems.presets import PRESETS
from tftf.problems.target import Target
from tftf.sampler.core.fields import AUTO
from tftf.sampler.core.settings import FIELDS, Settings
from tftf.sampler.plan import Plan


@dataclass(frozen=True)
class Request:
    problem: Problem
    target: Target
    settings: Settings
    preset: str = ""  # that the settings were made from; by default the nearest
    names_model: bool = False  # a link that names no model means the host's default

    def __post_init__(self) -> None:
        object.__setattr__(self, "settings", self.problem.settle(self.target, self.settings))
        object.__setattr__(self, "preset", self.preset or self._nearest_preset)

    @cached_property
    def _nearest_preset(self) -> str:
        return nearest_preset(self.problem, self.target, self.settings)

    def plan(self) -> Plan:
        return replace(self.problem.plan(self.target, self.settings), preset=self.preset)

    @cached_property
    def link(self) -> str:
        is_plainly_tuned = self.preset == self._nearest_preset == "tuned"
        return write_link(
            self.problem,
            self.target,
            self.settings,
            preset="" if is_plainly_tuned else self.preset,
            model=self.problem.model_name if self.names_model else "",
        )


def changed_settings(
    problem: Problem, target: Target, preset: str, settings: Settings
) -> list[str]:
    """The names of the settings that are not the preset's for their method."""
    usual = problem.settings_for(target, preset, {"method": settings.method})
    return [name for name in FIELDS if getattr(usual, name) not in (getattr(settings, name), AUTO)]


def nearest_preset(problem: Problem, target: Target, settings: Settings) -> str:
    """For a link, a file or a program that gives settings and does not name their preset."""
    return min(PRESETS, key=lambda each: len(changed_settings(problem, target, each, settings)))

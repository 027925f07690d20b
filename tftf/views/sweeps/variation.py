"""Which setting a sweep varies, and over which values, as people give them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tftf.problems.links import read_setting, write_setting
from tftf.sampler.core.errors import TFTFError, quoted
from tftf.sampler.core.fields import (
    AUTO,
    Choice,
    Interval,
    Switch,
    choose,
    is_own_function,
    normalise,
    spell,
)
from tftf.sampler.core.method import Method, by_name, choose_method
from tftf.sampler.core.settings import DECLARED, FIELDS, Settings
from tftf.sampler.methods import algorithm_of

SETTINGS = tuple(name for name in FIELDS if name != "seed")
LOOKAHEADS = ("none", "plug-in", "tempered", "estimate", "gaussian", "exact", AUTO)


@dataclass(frozen=True)
class Variation:
    setting: str  # empty if the runs differ in their seeds alone
    values: tuple[Any, ...]

    @classmethod
    def read(
        cls, setting: Any, values: Any, own: Mapping[str, Method] | None = None
    ) -> "Variation":
        """`values` are a list, or text in which spaces or commas separate them.

        Text can name the `own` methods of a page.
        """
        name = normalise(setting).replace("-", "_") if isinstance(setting, str) else setting
        if name == "seed":
            raise TFTFError("Every sweep varies the seed. Choose another setting to vary.")
        name = choose("The setting to vary", name, SETTINGS)
        if isinstance(values, str):
            values = _split(name, values)
        if not isinstance(values, Iterable) or isinstance(values, Mapping):
            raise TFTFError(f"The values of {name} must be a list, not {quoted(values)}.")
        checked = tuple(dict.fromkeys(_checked(name, each, own or {}) for each in values))
        if not checked:
            raise TFTFError(f"There is no value of {name} to try. Give one or more.")
        by_name(each for each in checked if isinstance(each, Method))
        return cls(name, checked)

    @property
    def is_ordered(self) -> bool:
        """Whether the values lie on a scale, so that a line may join their means."""
        return all(type(value) in (int, float) for value in self.values)

    @property
    def texts(self) -> list[str]:
        return [self._text(place, value) for place, value in enumerate(self.values)]

    @property
    def names(self) -> list[str]:
        """The values as the page's controls label them. `texts` has them as one types them."""
        if self.setting == "method":
            return [
                "Automatic" if each == AUTO else algorithm_of(each).title for each in self.values
            ]
        return self.texts

    def _text(self, place: int, value: Any) -> str:
        if is_own_function(value):
            return f"function {place + 1}"
        return write_setting(self.setting, value) if self.setting else ""

    def changes(self, value: Any, settings: Settings) -> dict[str, Any]:
        """What this value changes of the `settings`."""
        if self.setting == "lookahead" and value in ("plug-in", "tempered"):
            # "tempered" keeps the settings' tempering, or makes it automatic if that is 0.
            tempering = 0 if value == "plug-in" else (settings.tempering or None)
            return {"lookahead": "estimate", "tempering": tempering}
        return {self.setting: value} if self.setting else {}


REPETITION = Variation("", ("",))


def proposed(name: str) -> str:
    """A few values of the setting that are worth comparing."""
    declared = DECLARED[name]
    if declared.sweep:
        return declared.sweep
    if isinstance(declared.allowed, Switch):
        return "false true"
    if isinstance(declared.allowed, Choice):
        return " ".join(declared.allowed.options)
    return " ".join(map(spell, declared.stops[:: max(1, len(declared.stops) // 4)]))


def _split(name: str, text: str) -> list[Any]:
    if isinstance(FIELDS[name], Interval):
        ends = re.findall(r"[^\s,;()\[\]]+", text)
        return [ends[first : first + 2] for first in range(0, len(ends), 2)]
    if ":" in text:  # knots, whose commas do not separate values
        return re.findall(r"[^\s;]+", re.sub(" ?([:,]) ?", r"\1", " ".join(text.split())))
    words = [word.strip(",") for word in re.findall(r"[^\s;\[\]]+", text)]
    return list(filter(None, words[0].split(",") if len(words) == 1 else words))


def _checked(name: str, value: Any, own: Mapping[str, Method]) -> Any:
    if name == "method":
        return choose_method(name, value, own)
    if name == "lookahead":
        return choose(name, value, LOOKAHEADS)
    written = isinstance(value, str) and isinstance(FIELDS[name], Switch | Interval)
    return FIELDS[name].check(name, read_setting(name, value) if written else value)

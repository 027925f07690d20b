"""What a setting may hold, and reading it as people give it."""

import math
import numbers
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from tftf.sampler.core.errors import TFTFError, quoted

Schedule = Callable[[float], float]
IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}([, '’]\d{3})+")  # as in 2,000
MOST_KNOTS = 12
LONGEST_VALUE = 2000  # characters
AUTO = "auto"  # the value of a setting that the run chooses for itself


def normalise(text: str) -> str:
    """Text as people type it, with case, outer space and typographic minus signs evened out."""
    if len(text) <= LONGEST_VALUE:  # a longer one is no value, and could grow eighteenfold
        text = unicodedata.normalize("NFKC", text)
    return text.replace("−", "-").replace("–", "-").strip().lower()


def parse_number(text: str) -> float:
    """Read a decimal number or a fraction such as 3/16. Anything else gives NaN."""
    numerator, slash, denominator = normalise(text).partition("/")
    try:
        return float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        return math.nan


def spell(value: Any) -> str:
    """A value as the shortest text that reads back as exactly that value."""
    if isinstance(value, float):
        return repr(value + 0.0).removesuffix(".0")  # adding 0.0 turns -0.0 into 0.0
    return str(value)


def _plain(value: Any) -> Any:
    """Text, and a numpy or torch scalar, as a Python number."""
    if isinstance(value, str):
        return parse_number(value)
    return value.item() if getattr(value, "shape", None) == () else value


def _is_word(value: Any, *words: str) -> bool:
    """Whether the value is one of the words. A form with two boxes sends a list of them."""
    given = value if isinstance(value, list) and value else [value]
    return all(isinstance(each, str) and normalise(each) in words for each in given)


def _within(number: Any, low: float, high: float) -> bool:
    real = isinstance(number, numbers.Real) and not isinstance(number, bool)
    return real and low <= number <= high


def _real(name: str, value: Any, high: float, otherwise: str = "", low: float = 0) -> float:
    number = _plain(value)
    if not _within(number, low, high):
        span = f"from {low:g} to {high:g}{otherwise}"
        raise TFTFError(f"{name} must be a number {span}, not {quoted(value)}.")
    return float(number)


@dataclass(frozen=True)
class Knots:
    """The function of t that joins these points by straight lines, and is level beyond them."""

    times: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, t: float) -> float:
        after = bisect_right(self.times, t)
        if after in (0, len(self.times)):
            return self.values[max(0, after - 1)]
        start, end = self.times[after - 1], self.times[after]
        low, high = self.values[after - 1], self.values[after]
        return low + (high - low) * (t - start) / (end - start)

    def __bool__(self) -> bool:
        return any(self.values)

    def __str__(self) -> str:
        points = zip(self.times, self.values, strict=True)
        return ",".join(f"{spell(t)}:{spell(value)}" for t, value in points)

    @classmethod
    def read(cls, name: str, given: Any, high: float) -> "Knots":
        """From "t:value,t:value", from pairs (t, value), or from {"t": [...], "value": [...]}."""
        try:
            if isinstance(given, str):
                text = ":".join(part.strip() for part in normalise(given).split(":"))
                knots = re.findall(r"[^\s,;]+", text)[: MOST_KNOTS + 1]
                pairs: Any = [each.split(":") for each in knots]
            elif isinstance(given, Mapping):
                pairs = zip(given["t"], given["value"], strict=True)
            else:
                pairs = [() if isinstance(each, str) else each for each in given]
            points = [(t, value) for t, value in pairs]
        except (TypeError, ValueError, KeyError):
            points = []
        if not 1 <= len(points) <= MOST_KNOTS:
            raise TFTFError(
                f"{name} must be a number, or up to {MOST_KNOTS} knots t:value such as "
                f"0.1:4,0.5:2,0.9:0, not {quoted(given)}."
            )
        checked = sorted(
            (_real(f"{name}: a knot's time", t, 1), _real(f"{name}: a knot's value", value, high))
            for t, value in points
        )
        times, values = zip(*checked, strict=True)
        for t, later in pairwise(times):
            if t == later:
                raise TFTFError(f"{name} has two knots at t = {t:g}. Move or remove one.")
        return cls(times, values)


def is_own_function(value: Any) -> bool:
    """Whether a setting is a user's code, which no link and no control can hold."""
    return callable(value) and not isinstance(value, Knots)


@dataclass(frozen=True)
class Field:
    auto: bool = field(default=False, kw_only=True)  # whether AUTO is allowed too

    def check(self, name: str, value: Any) -> Any:
        """The value in its canonical type, or a TFTFError. Text is parsed."""
        return AUTO if self.auto and _is_word(value, AUTO) else self.read(name, value)

    def read(self, name: str, value: Any) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class Whole(Field):
    low: int
    high: int

    def read(self, name: str, value: Any) -> int:
        if isinstance(value, str) and IN_THOUSANDS.fullmatch(normalise(value)):
            number = parse_number(re.sub(r"\D", "", normalise(value)))
        else:
            number = _plain(value)
        if not _within(number, self.low, self.high) or number % 1:
            # A very high bound is named only when it is exceeded. A host's limits lie far below it.
            distant = self.high >= 10**6 and not _within(number, self.high, math.inf)
            span = f"of at least {self.low}" if distant else f"from {self.low} to {self.high:,}"
            raise TFTFError(f"{name} must be a whole number {span}, not {quoted(value)}.")
        return int(number)


@dataclass(frozen=True)
class Real(Field):
    high: float
    none: str = ""  # if None is allowed, the word that stands for it
    schedule: bool = False  # a function of t is allowed too, and so are its knots
    low: float = 0

    def read(self, name: str, value: Any) -> Any:
        if self.schedule and callable(value):
            return value
        listed = isinstance(value, list | tuple | Mapping) or getattr(value, "ndim", 0) == 2
        if self.schedule and (listed or (isinstance(value, str) and ":" in normalise(value))):
            return Knots.read(name, value, self.high)
        if self.none and (value is None or _is_word(value, self.none, "none")):
            return None
        if self.auto and value is None:
            return AUTO
        return _real(name, value, self.high, f", or {self.none}" if self.none else "", self.low)


@dataclass(frozen=True)
class Interval(Field):
    example: str = "two times such as (0.1, 0.9)"
    low: float = 0
    high: float = 1
    none: str = ""  # if None is allowed, the word that stands for it

    def read(self, name: str, value: Any) -> tuple[float, float] | None:
        if self.none and (value is None or _is_word(value, self.none, "none")):
            return None
        ends = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else []
        if len(ends) != 2:
            raise TFTFError(f"{name} must be {self.example}, not {quoted(value)}.")
        start, end = (_real(f"{name}: each end", given, self.high, low=self.low) for given in ends)
        if start > end:
            raise TFTFError(f"{name} starts at {start:g}, after its end at {end:g}. Swap the two.")
        return start, end


@dataclass(frozen=True)
class Choice(Field):
    options: tuple[str, ...]
    hint: str = ""  # follows a refusal

    def read(self, name: str, value: Any) -> str:
        return choose(name, value, self.options, self.hint)


@dataclass(frozen=True)
class Switch(Field):
    def read(self, name: str, value: Any) -> bool:
        value = _plain(value)
        if not isinstance(value, bool):
            raise TFTFError(f"{name} must be True or False, not {quoted(value)}.")
        return value


def choose(name: str, value: Any, options: Iterable[str], hint: str = "") -> str:
    """The option that `value` spells, in any letter case."""
    options = list(options)
    if not isinstance(value, str) or normalise(value) not in options:
        raise TFTFError(
            f"{name} must be one of {', '.join(options)}, not {quoted(value)}. {hint}".strip()
        )
    return normalise(value)


def schedule_value(name: str, schedule: Schedule, t: float) -> float:
    """A user's function of t, held to the contract of a finite value that is not negative."""
    value = schedule(t)
    try:
        valid = 0 <= float(value) < math.inf
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise TFTFError(
            f"{name}({t:.4g}) returned {quoted(value)}. "
            "It must return a finite number of at least 0."
        )
    return float(value)

"""What a setting may hold, and reading it as people give it."""

import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from tftf.core.errors import TFTFError

Schedule = Callable[[float], float]
IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}([, '’]\d{3})+")  # as in 2,000


def normalise(text: str) -> str:
    """Text as people type it, with case, outer space and typographic minus signs evened out."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip().lower()


def parse_number(text: str) -> float:
    """Read a decimal number or a fraction such as 3/16. Anything else gives NaN."""
    numerator, slash, denominator = normalise(text).partition("/")
    try:
        return float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        return math.nan


def spell(value: Any) -> str:
    """A value as the shortest text that reads back as exactly that value."""
    return repr(value + 0.0).removesuffix(".0") if isinstance(value, float) else str(value)


def _plain(value: Any) -> Any:
    """Text, and a numpy or torch scalar, as a Python number."""
    if isinstance(value, str):
        return parse_number(value)
    return value.item() if getattr(value, "shape", None) == () else value


def _within(number: Any, low: float, high: float) -> bool:
    real = isinstance(number, numbers.Real) and not isinstance(number, bool)
    return real and low <= number <= high


def _real(name: str, value: Any, high: float, otherwise: str = "", low: float = 0) -> float:
    number = _plain(value)
    if not _within(number, low, high):
        span = f"from {low:g} to {high:g}{otherwise}"
        raise TFTFError(f"{name} must be a number {span}, not {value!r}.")
    return float(number)


@dataclass(frozen=True)
class Field:
    def check(self, name: str, value: Any) -> Any:
        """The value in its canonical type, or a TFTFError. Text is parsed."""
        raise NotImplementedError


@dataclass(frozen=True)
class Whole(Field):
    low: int
    high: int

    def check(self, name: str, value: Any) -> int:
        grouped = isinstance(value, str) and IN_THOUSANDS.fullmatch(normalise(value))
        number = _plain(re.sub(r"\D", "", grouped[0]) if grouped else value)
        if not _within(number, self.low, self.high) or number % 1:
            span = f"from {self.low} to {self.high:,}"
            raise TFTFError(f"{name} must be a whole number {span}, not {value!r}.")
        return int(number)


@dataclass(frozen=True)
class Real(Field):
    high: float
    none: str = ""  # if None is allowed, the word that stands for it
    schedule: bool = False  # a function of t is allowed too
    low: float = 0

    def check(self, name: str, value: Any) -> Any:
        if self.schedule and callable(value):
            return value
        if self.none and (value is None or normalise(str(value)) in (self.none, "none")):
            return None
        return _real(name, value, self.high, f", or {self.none}" if self.none else "", self.low)


@dataclass(frozen=True)
class Interval(Field):
    def check(self, name: str, value: Any) -> tuple[float, float]:
        ends = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else []
        if len(ends) != 2:
            raise TFTFError(f"{name} must be two times such as (0.1, 0.9), not {value!r}.")
        start, end = (_real(f"{name}: each end", given, 1) for given in ends)
        if start > end:
            raise TFTFError(f"{name} starts at {start:g}, after its end at {end:g}. Swap the two.")
        return start, end


@dataclass(frozen=True)
class Choice(Field):
    options: tuple[str, ...]

    def check(self, name: str, value: Any) -> str:
        return choose(name, value, self.options)


@dataclass(frozen=True)
class Switch(Field):
    def check(self, name: str, value: Any) -> bool:
        value = _plain(value)
        if not isinstance(value, bool):
            raise TFTFError(f"{name} must be True or False, not {value!r}.")
        return value


def choose(name: str, value: Any, options: Iterable[str]) -> str:
    """The option that `value` spells, in any letter case."""
    options = list(options)
    if not isinstance(value, str) or normalise(value) not in options:
        raise TFTFError(f"{name} must be one of {', '.join(options)}, not {value!r}.")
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
            f"{name}({t:.4g}) returned {value!r}. It must return a finite number of at least 0."
        )
    return float(value)

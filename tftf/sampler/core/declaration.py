"""How a setting is declared: all that the library, the command and the page know of it."""

import textwrap
from dataclasses import dataclass, field, fields
from typing import Any

from tftf.sampler.core.fields import Choice, Field


@dataclass(frozen=True)
class Declaration:
    allowed: Field
    label: str
    help: str
    in_python: str = ""  # what the docstring adds to the help
    read_by: tuple[str, ...] = ("tftf",)  # the methods whose runs depend on it
    stops: tuple[float | str, ...] = ()  # of its slider; any other valid value can be typed
    sweep: str = ""  # the values that a sweep proposes; by default a few of its stops or options
    has_control: bool = True  # without one, only a link sets it in the page


def setting(default: Any, allowed: Field, label: str, help: str, **more: Any) -> Any:
    """A field of `Settings`. The keywords are those of `Declaration`."""
    return field(default=default, metadata={"declared": Declaration(allowed, label, help, **more)})


def declarations(settings: type) -> dict[str, Declaration]:
    return {each.name: each.metadata["declared"] for each in fields(settings)}


def as_arguments(declared: dict[str, Declaration]) -> str:
    """The section Args of a docstring."""
    lines = ["", "    Args:"]
    for name, each in declared.items():
        sentences = [f"{name}: {each.label}.", each.help]
        if isinstance(each.allowed, Choice):
            sentences.append(f"It is one of {', '.join(map(repr, each.allowed.options))}.")
        if each.in_python:
            sentences.append(each.in_python)
        lines += textwrap.wrap(
            " ".join(sentences), 100, initial_indent=" " * 8, subsequent_indent=" " * 12
        )
    return "\n".join(lines)


def evenly(high: float, parts: int) -> tuple[float, ...]:
    """A slider's stops from 0 to `high`."""
    return tuple(round(high * part / parts, 6) for part in range(parts + 1))

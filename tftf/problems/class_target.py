"""One of a few named classes as the target."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tftf.problems.target import Target
from tftf.sampler.core.fields import choose


@dataclass(frozen=True)
class ClassTarget(Target):
    name: str
    choices: tuple[str, ...]  # all the classes, in lower case

    @classmethod
    def read(cls, given: Any, choices: Sequence[str]) -> "ClassTarget":
        return cls(choose("The target", str(given), choices), tuple(choices))

    @property
    def number(self) -> int:
        return self.choices.index(self.name)

    def __str__(self) -> str:
        return self.name

"""A prompt as the target. In its text, the negative prompts follow it, one a line."""

from collections.abc import Sequence
from dataclasses import dataclass

from tftf.problems.target import Target

LONGEST_PROMPT = 300  # characters, unless the host allows more


@dataclass(frozen=True)
class Prompt(Target):
    text: str
    negatives: tuple[str, ...] = ()

    @classmethod
    def of_lines(cls, lines: str | Sequence[str]) -> "Prompt":
        lines = lines.strip().split("\n") if isinstance(lines, str) else lines
        text, *negatives = [" ".join(line.split()) for line in lines or [""]]
        return cls(text, tuple(filter(None, negatives)))

    @property
    def lines(self) -> tuple[str, ...]:
        return (self.text, *self.negatives)

    def __str__(self) -> str:
        return "\n".join(self.lines)

    @property
    def headline(self) -> str:
        return self.text

    @property
    def details(self) -> list[str]:
        return [f"against: {negative}" for negative in self.negatives]

"""A class as the target."""

from dataclasses import dataclass

from tftf.problems.target import Target


@dataclass(frozen=True)
class ClassTarget(Target):
    name: str
    number: int  # among the classifier's outputs

    def __str__(self) -> str:
        return self.name

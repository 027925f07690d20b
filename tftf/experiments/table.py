"""A table of measurements."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: list[Sequence[object]] = field(default_factory=list)

    def markdown(self) -> str:
        rows = [self.columns, ["---"] * len(self.columns), *self.rows]
        lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
        return "\n".join([self.title, "", *lines, ""])


def with_error(values: Sequence[float], digits: int, scale: float = 1) -> str:
    """The mean and its standard error."""
    mean, error = statistics.fmean(values), statistics.stdev(values) / len(values) ** 0.5
    return f"{scale * mean:.{digits}f} ± {scale * error:.{digits}f}"


def progress(items: Iterable[Item], name: str) -> Iterable[Item]:
    """A progress bar, if someone is watching."""
    return tqdm(items, name, leave=False, disable=None)

"""A table of measurements."""

import csv
import io
import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import TypeVar

from tqdm import tqdm

from tftf.sampler.support.version import __version__

Item = TypeVar("Item")


@dataclass(frozen=True)
class Estimate:
    mean: float
    error: float  # the standard error; NaN from a single value
    digits: int
    worst: float = math.nan  # the mean of the worst tenth of the values

    def __str__(self) -> str:
        parts = [part for part in (self.mean, self.error) if not math.isnan(part)]
        text = " ± ".join(f"{part:.{self.digits}f}" for part in parts)
        if not math.isnan(self.worst):
            text += f" (worst tenth {self.worst:.{self.digits}f})"
        return text or "–"


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: list[Sequence[object]] = field(default_factory=list)
    warning: str = ""

    def markdown(self) -> str:
        rows = [self.columns, ["---"] * len(self.columns), *self.rows]
        lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
        if self.warning:
            lines += ["", self.warning]
        return "\n".join([self.title, "", *lines, ""])

    def csv(self) -> str:
        """A column of estimates becomes two: the means and their standard errors."""
        columns: list[list[object]] = []
        for name, *cells in zip(self.columns, *self.rows, strict=True):
            columns.append([name, *(getattr(cell, "mean", cell) for cell in cells)])
            if any(isinstance(cell, Estimate) for cell in cells):
                errors = [getattr(cell, "error", math.nan) for cell in cells]
                columns.append([f"{name}: standard error", *errors])
        if self.warning:
            columns.append(["warning", *[self.warning] * len(self.rows)])
        columns.append(["tftf version", *[__version__] * len(self.rows)])
        file = io.StringIO()
        writer = csv.writer(file)
        for row in zip(*columns, strict=True):
            writer.writerow("" if _is_missing(cell) else cell for cell in row)
        return file.getvalue()


def _is_missing(cell: object) -> bool:
    return cell == "–" or (isinstance(cell, Real) and math.isnan(cell))


def with_error(values: Iterable[float], digits: int, scale: float = 1) -> Estimate:
    """The mean and its standard error."""
    scaled = [scale * float(value) for value in values]
    spread = len(scaled) > 1 and all(map(math.isfinite, scaled))
    error = statistics.stdev(scaled) / len(scaled) ** 0.5 if spread else math.nan
    return Estimate(statistics.fmean(scaled), error, digits)


def with_worst(
    values: Iterable[float], digits: int, scale: float = 1, *, low_is_good: bool = False
) -> Estimate:
    """Also the mean of the worst tenth, which a good mean can hide."""
    ordered = sorted((scale * float(value) for value in values), reverse=low_is_good)
    worst = statistics.fmean(ordered[: math.ceil(len(ordered) / 10)])
    return replace(with_error(ordered, digits), worst=worst)


def root_mean_square(errors: Iterable[float], digits: int) -> Estimate:
    square = with_error((error**2 for error in errors), digits)
    root = math.sqrt(square.mean)
    return Estimate(root, square.error / (2 * root) if root else 0.0, digits)


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def progress(items: Iterable[Item], name: str) -> Iterable[Item]:
    """A progress bar, if the output goes to a terminal."""
    return tqdm(items, name, leave=False, disable=None)

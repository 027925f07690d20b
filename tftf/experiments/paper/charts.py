"""The few kinds of figure that the experiments draw."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tftf.experiments.table import Estimate, Table
from tftf.export.panels import ACCENT, FOUNDERS

Result = tuple[Table, Figure]


def panels(count: int, size: float = 3.6, most_columns: int = 4) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    figure = Figure((size * columns, 0.95 * size * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def curves(
    axes: Axes, xs: Sequence[float], series: Mapping[str, Sequence[Estimate]], **style: Any
) -> None:
    for (name, values), colour in zip(series.items(), FOUNDERS, strict=False):
        means, errors = [v.mean for v in values], np.nan_to_num([v.error for v in values])
        axes.errorbar(xs, means, errors, marker="o", capsize=3, color=colour, label=name)
    axes.set(**style)
    axes.set_xticks(xs, [f"{x:.3g}" if x < 100 else f"{x:,.0f}" for x in xs])
    axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    if len(series) > 1:
        axes.legend(frameon=False)


def bars(table: Table, *columns: str) -> Figure:
    """A panel for each of the columns, with a bar for each row that has a number there."""
    figure, every = panels(len(columns), 4.4)
    figure.set_figheight(1.2 + 0.32 * len(table.rows))
    for axes, column in zip(every, columns, strict=True):
        cells: list[Any] = [row[table.columns.index(column)] for row in table.rows]
        values = [getattr(cell, "mean", math.nan if cell == "–" else cell) for cell in cells]
        errors = np.nan_to_num([getattr(cell, "error", 0) for cell in cells])
        axes.barh(range(len(cells)), values, xerr=errors, color=ACCENT)
        names = [str(row[0]) if axes is every[0] else "" for row in table.rows]
        axes.set(title=column, yticks=range(len(cells)), yticklabels=names)
        axes.set_ylim(len(cells) - 0.4, -0.6)
    return figure


def pictures(sheets: Mapping[str, np.ndarray]) -> Figure:
    """Each named batch of pictures as a square."""
    figure, every = panels(len(sheets), 2.8)
    for axes, (name, batch) in zip(every, sheets.items(), strict=True):
        side = math.isqrt(len(batch))
        rows = [np.hstack(list(batch[row * side : (row + 1) * side])) for row in range(side)]
        axes.imshow(np.vstack(rows), cmap="gray", vmin=0, vmax=255)
        axes.set_title(name)
        axes.set_axis_off()
    return figure

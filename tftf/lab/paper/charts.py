"""The few kinds of figure that the experiments draw."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tftf.views.export.story import ACCENT, FOUNDERS
from tftf.views.table import Estimate, Table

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
    places = {name: table.columns.index(name) for name in columns}
    cells: dict[str, dict[str, Any]] = {
        name: {str(row[0]): row[place] for row in table.rows if str(row[place]) != "–"}
        for name, place in places.items()
    }
    filled = {name: column for name, column in cells.items() if column}
    figure, every = panels(len(filled), 4.8)
    figure.set_figheight(1.2 + 0.3 * max(map(len, filled.values())))
    for axes, (name, column) in zip(every, filled.items(), strict=True):
        values = [getattr(cell, "mean", cell) for cell in column.values()]
        errors = np.nan_to_num([getattr(cell, "error", 0) for cell in column.values()])
        axes.barh(list(column), values, xerr=errors, color=ACCENT)
        axes.set(title=name, ylim=(len(column) - 0.4, -0.6))
    return figure


def pictures(sheets: Mapping[str, np.ndarray]) -> Figure:
    """Each named batch of pictures as a square."""
    figure, every = panels(len(sheets), 2.8)
    for axes, (name, batch) in zip(every, sheets.items(), strict=True):
        side = math.isqrt(len(batch))
        rows = [np.hstack(list(batch[row * side : (row + 1) * side])) for row in range(side)]
        axes.imshow(np.vstack(rows), cmap="gray", vmin=0, vmax=255)
        axes.set_title(textwrap.fill(name, 26))
        axes.set_axis_off()
    return figure

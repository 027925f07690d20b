"""A figure for a paper or a slide. It never touches pyplot, so a server leaks no figures."""

import io
import warnings
from functools import partial
from typing import Any

from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from tftf.export.panels import INK, Panels
from tftf.runs.run import Run
from tftf.views.result import result_line
from tftf.views.subject import subject_of
from tftf.views.titles import title

STYLE: Any = {
    "font.size": 8.5,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "text.color": INK,
    "text.parse_math": False,  # a prompt's $ is a dollar sign
    "text.usetex": False,
    "pdf.fonttype": 42,
}
SIZE = (10, 5.2)  # inches


class Sheet:
    """The figure's layout. Draw it inside `rc_context(STYLE)`."""

    def __init__(self, run: Run, filmstrips: bool) -> None:
        subject = subject_of(run)
        self.panels, self.figure = Panels(run, subject), Figure(SIZE, facecolor="white")
        self.canvas = FigureCanvasAgg(self.figure)
        self.figure.text(0.03, 0.955, title(run, subject), size=11, weight="bold")
        self.footer = self.figure.text(0.03, 0.018, "", size=8)
        self.result = "      ".join(
            f"{figure.label} {figure.value}" + f" ({figure.note})" * ("exact" in figure.note)
            for figure in result_line(run, subject.verdict(run))[:-2]
        )
        self.filmstrips = filmstrips and self.panels.is_image and bool(run.history)
        grid = self.figure.add_gridspec(
            1, 2, left=0.04, right=0.98, bottom=0.13, top=0.88, wspace=0.12, width_ratios=[1, 1.15]
        )
        heights = [2.2] * self.filmstrips + [2.6, 1, 1.2]
        charts: Any = grid[1].subgridspec(len(heights), 1, height_ratios=heights, hspace=0.5)
        self.axes = [self.figure.add_subplot(place) for place in (grid[0], *charts)]

    def draw(self, n: int) -> None:
        panels = self.panels
        views: list[Any] = [panels.tiles if panels.is_image else panels.points]
        views += [lambda axes, _: panels.filmstrips(axes)] * self.filmstrips
        for axes, view in zip(
            self.axes, [*views, panels.genealogy, panels.weights, panels.health], strict=True
        ):
            # Far quicker than Axes.clear, which builds the ticks anew.
            for artist in [*axes.collections, *axes.lines, *axes.patches, *axes.images]:
                artist.remove()
            view(axes, n)
        self.axes[-3].tick_params(labelbottom=False)
        self.footer.set_text(self.result if panels.times[n] == 1 else f"t = {panels.times[n]:.2f}")


def _still(kind: str, run: Run) -> bytes:
    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a prompt may hold what the font lacks
        sheet = Sheet(run, filmstrips=True)
        sheet.draw(len(sheet.panels.steps) - 1)
        sheet.figure.savefig(file := io.BytesIO(), format=kind, dpi=200)
    return file.getvalue()


png, svg, pdf = (partial(_still, kind) for kind in ("png", "svg", "pdf"))

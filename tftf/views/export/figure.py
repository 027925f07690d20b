"""A figure for a paper or a slide. It never touches pyplot, so a server leaks no figures."""

import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Annotation

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.runs.run import Run
from tftf.views.export import charts, particles
from tftf.views.export.landscape import GUTTER, positions
from tftf.views.export.story import INK, Story
from tftf.views.result import result_line, warning_of
from tftf.views.selection import Selection, nearest_step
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
# In inches, of a slide's shape. A single panel is smaller, so that its type comes out larger.
SIZE, PANEL_SIZE = (10, 5.625), (6.4, 3.6)
WARNING = "#b42318"
WARNING_LINES, WARNING_LINE = 5, 0.115  # the most that are shown, and the inches of each
KINDS = {"weighted": "", "unweighted": "No weights", "completions": "Independent completions"}
View = Callable[[Story, Axes, int], None]
Column = tuple[float, dict[View, float]]  # its width, and its views with their heights
OVER_TIME = (positions, charts.genealogy, charts.health, charts.schedule)
OF_THE_TOY: dict[str, View] = {"positions": positions, "lookahead": particles.points}


def wrapped_warning(text: str, width: int) -> str:
    return textwrap.fill(text, width, max_lines=WARNING_LINES, placeholder=" …")


def story_of(run: Run, selection: Selection, first: bool = True) -> Story:
    """The followed particle is one of the `first` run."""
    heat = selection.heat or selection.panel == "lookahead"
    return Story(
        run,
        subject_of(run),
        replace(selection, heat=heat, follow=selection.follow if first else None),
    )


def columns(story: Story, panel: str | None, paired: bool) -> list[Column]:
    main = particles.tiles if story.is_image else particles.points
    if story.atlas and story.selection.shown == "paths" and (panel or paired):
        main = particles.paths
    if panel == "paths" and not story.atlas and story.is_image:
        raise TFTFError("Only the ready image problems have a map for paths. Choose another panel.")
    if panel in OF_THE_TOY and not story.densities:
        raise TFTFError(f"Only the toy has the panel {panel}. Choose another panel.")
    if panel:
        own = {"particles": main, "paths": particles.paths if story.atlas else main} | OF_THE_TOY
        return [(1, {own.get(panel) or getattr(charts, panel): 1})]
    moving: dict[View, float] = {positions: 3} if story.densities and story.run.history else {}
    if paired:
        return [(1, {main: 5, **moving} if moving else {main: 3, charts.genealogy: 1})]
    right: dict[View, float] = {
        **moving,
        charts.genealogy: 1.8 if moving else 3.2,
        charts.weights: 0.9,
        charts.health: 1,
        charts.schedule: 0.8,
    }
    middle: dict[View, float] = {particles.paths: 2.6} if story.atlas else {}
    if story.is_image and story.run.history:
        return [(0.75, {main: 1}), (0.8, middle | {particles.filmstrips: 1}), (1.15, right)]
    return [(1, {main: 1}), (1.15, right)]


class Half:
    """One run, on the whole of a figure or on one side of it."""

    def __init__(self, story: Story, area: Any, beside: Story | None) -> None:
        self.story, run, subject, panel = story, story.run, story.subject, story.selection.panel
        heading, paired = title(subject, beside.subject if beside else None), beside is not None
        size = 7 if panel and paired else 9 if panel or paired else 11
        if paired or len(heading) > 80:
            width = (52 if panel else 62) * (1 if paired else 2 - 0.4 * bool(panel))
            heading = "\n".join(
                textwrap.fill(line, int(width))
                for line in heading.replace("   (", "\n(").split("\n")
            )
        title_text = area.text(0.03, 0.975, heading, size=size, weight="bold", va="top")
        under: Any = {"xy": (0, 0), "xycoords": title_text, "xytext": (0, -2), "va": "top"}
        about = textwrap.fill(subject.about, 85 if paired or panel else 160)
        area.add_artist(Annotation(about, textcoords="offset points", size=0.68 * size, **under))
        width = (125 if panel else 195) // (2 if paired else 1)
        warning = wrapped_warning(warning_of(run), width)
        area.text(0.03, 0.012, warning, size=6.5, color=WARNING, va="bottom")
        lift = len(warning.splitlines()) * WARNING_LINE / (PANEL_SIZE if panel else SIZE)[1]
        self.footer = area.text(0.03, 0.018 + 1.15 * lift, "", size=7 if panel or paired else 8)
        *figures, calls, _ = result_line(run, subject.verdict(run))
        figures = [
            *figures[: 2 if panel and paired else 3 if panel else 4 if paired else None],
            calls,
        ]
        entries = [
            f"{figure.label} {figure.value}" + f" ({figure.note})" * ("exact" in figure.note)
            for figure in figures
            if figure.value != "–"
        ]
        entries = [*filter(None, [KINDS[run.kind]]), *entries]
        lines = [[*entries[:-1][:2], entries[-1]], entries[2:-1]] if paired else [entries]
        self.result = "\n".join("    ".join(line) for line in lines if line)
        widths, views = zip(*columns(self.story, panel, paired), strict=True)
        top, bottom = (
            0.88 - 0.04 * bool(panel) - 0.04 * paired - 0.03 * bool(about),
            0.13 + 0.05 * bool(panel) + 1.15 * lift,
        )
        margins = {"left": 0.1 if paired else 0.05, "right": 0.96, "bottom": bottom, "top": top}
        grid = area.add_gridspec(1, len(widths), wspace=0.14, width_ratios=widths, **margins)
        self.axes: dict[View, Axes] = {}
        for place, column in zip(grid, views, strict=True):
            rows = place.subgridspec(
                len(column), 1, height_ratios=[*column.values()], hspace=0.3 if paired else 0.55
            )
            self.axes |= {
                view: area.add_subplot(row) for view, row in zip(column, rows, strict=True)
            }

    def draw(self, t: float) -> None:
        story = self.story
        n = nearest_step(story.steps, t)
        for view, axes in self.axes.items():
            # Far quicker than Axes.clear, which builds the ticks anew.
            drawn = (
                axes.collections,
                axes.lines,
                axes.patches,
                axes.images,
                axes.artists,
                axes.texts,
            )
            for artist in [*chain.from_iterable(drawn)]:
                artist.remove()
            view(story, axes, n)
            if view in OVER_TIME and view is not [*self.axes][-1]:
                axes.tick_params(labelbottom=False)
            if view in OVER_TIME and positions in self.axes:  # whose histogram stands after t = 1
                axes.set(xlim=(0, GUTTER[1]), xticks=[0, 0.25, 0.5, 0.75, 1])
                axes.spines["bottom"].set_bounds(0, 1)
        self.footer.set_text(self.result if t == 1 else f"t = {story.times[n]:.2f}")


class Sheet:
    """The figure. Make and draw it inside `drawing()`."""

    def __init__(self, runs: Sequence[Run], selection: Selection) -> None:
        self.figure = Figure(PANEL_SIZE if selection.panel else SIZE, facecolor="white")
        self.canvas = FigureCanvasAgg(self.figure)
        areas: Any = self.figure.subfigures(1, 2) if len(runs) > 1 else [self.figure]
        stories = [story_of(run, selection, not place) for place, run in enumerate(runs)]
        others = stories[::-1] if len(runs) > 1 else [None]
        self.halves = [Half(*parts) for parts in zip(stories, areas, others, strict=True)]

    def draw(self, t: float) -> None:
        for half in self.halves:
            half.draw(t)


@contextmanager
def drawing() -> Iterator[None]:
    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a prompt may hold what the font lacks
        yield

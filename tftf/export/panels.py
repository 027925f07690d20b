"""The views of a run in matplotlib, each drawn up to one of its recorded steps."""

import math

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Rectangle
from torch import Tensor

from tftf.core.grid import make_grid
from tftf.methods import in_force
from tftf.runs.history import reduce
from tftf.runs.run import Run
from tftf.views.pixels import as_pixels
from tftf.views.projection import in_the_plane, reach
from tftf.views.scene import toy_scene
from tftf.views.subject import Subject, history_of
from tftf.views.subset import choose_families, parents_within

# The player's light colours.
FOUNDERS = to_rgba_array(
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#332288", "#56b4e9", "#d55e00", "#999933",
     "#882255"]
)  # fmt: skip
INK, FAINT, ACCENT, WINDOW = "#1b2130", "#949cad", "#4b4ddc", "#f1f1fe"
MOST_POINTS, MOST_TILES, MOST_LINES, MOST_PATHS = 512, 64, 48, 64
NEGLIGIBLE = 0.1  # of an even share
FILM_FRAMES = 14


class Panels:
    def __init__(self, run: Run, subject: Subject) -> None:
        self.run, self.total, self.world = run, len(run.weights), subject.world
        self.is_image, steps = subject.shows_pictures, history_of(run)
        scale = 1 if self.world else run.settings.data_scale
        self.steps, self.meaning = (steps, "") if self.is_image else in_the_plane(steps, scale)
        self.times = [step.t for step in self.steps]
        self.drawn, _ = self._subset(MOST_TILES if self.is_image else MOST_POINTS)
        self.lines, self.line_parents = self._subset(MOST_LINES)

    def _subset(self, most: int) -> tuple[list[Tensor], list[Tensor]]:
        parents = [step.ancestors for step in self.steps]
        if self.total <= max(most, MOST_TILES):
            return [torch.arange(self.total)] * len(parents), parents
        chosen = choose_families(parents, most)
        return chosen, parents_within(parents, chosen)

    def _colours(self, n: int, index: Tensor) -> np.ndarray:
        return FOUNDERS[self.steps[n].founders[index].numpy() % len(FOUNDERS)]

    def _shares(self, n: int, index: Tensor) -> np.ndarray:
        return self.steps[n].weights[index].numpy() * self.total

    def _of_all(self, count: int) -> str:
        return f" ({count:,} of {self.total:,})" if count < self.total else ""

    def _ancestry(self, n: int, index: Tensor) -> list[Tensor]:
        """For steps 0 to n, the ancestors of the particles `index` of step n."""
        line = [index]
        for step in self.steps[n:0:-1]:
            line.append(step.ancestors[line[-1]])
        return line[::-1]

    def _time_axis(self, axes: Axes) -> None:
        grid = make_grid(in_force(self.run.settings))
        axes.axvspan(grid.times[grid.window_start], grid.times[grid.window_end], color=WINDOW)
        axes.set_xlim(0, 1)

    def points(self, axes: Axes, n: int) -> None:
        scene = self.world and toy_scene(self.world)
        if scene:
            for key, colour, name in (
                ("prior", FAINT, "prior"),
                ("posterior", ACCENT, "exact posterior"),
            ):
                rings = [np.reshape(line, (-1, 2)) for level in scene[key] for line in level]
                fill = to_rgba_array(colour, 0.08)
                axes.add_collection(PolyCollection(rings, fc=fill, ec=colour, lw=0.6, label=name))
            axes.plot(*scene["y"], "x", color=INK, mew=2, zorder=5, label="y")
            axes.legend(loc="upper left", frameon=False, handlelength=1)
        index = self.drawn[n]
        traced = index[:: math.ceil(len(index) / MOST_PATHS)]
        ancestry = zip(self.steps, self._ancestry(n, traced), strict=False)
        paths = torch.stack([step.particles[each] for step, each in ancestry], dim=1).numpy()
        axes.add_collection(
            LineCollection(list(paths), colors=self._colours(n, traced), lw=0.5, alpha=0.35)
        )
        area = np.minimum(2600 / max(len(index), 60) * self._shares(n, index), 300) + 0.3
        xs, ys = self.steps[n].particles[index].numpy().T
        axes.scatter(xs, ys, area, self._colours(n, index), linewidths=0, zorder=4)
        side = scene["reach"] if scene else reach(self.steps)
        axes.set(xlim=(-side, side), ylim=(-side, side), aspect=1, xlabel=self.meaning)
        axes.set_title("Particles and trajectories" + self._of_all(len(index)))

    def tiles(self, axes: Axes, n: int) -> None:
        step, index = self.steps[n], self.drawn[n]
        if step.t == 1:
            index = index[step.weights[index].argsort(descending=True, stable=True)]
        images = reduce(step.lookahead[index], 128).float()
        if step.t == 1:
            faded = torch.from_numpy(self._shares(n, index) < NEGLIGIBLE).view(-1, 1, 1, 1)
            images = (0.65 + 0.35 * images).where(faded, images)
        _mosaic(axes, images, math.ceil(math.sqrt(len(index))), self._colours(n, index))
        name = "Samples, heaviest first" if step.t == 1 else "Look-ahead"
        axes.set_title(name + self._of_all(len(index)))

    def filmstrips(self, axes: Axes, rows: int = 3) -> None:
        last = len(self.steps) - 1
        heaviest = self.steps[last].weights.argsort(descending=True, stable=True)
        by_founder = {int(self.steps[last].founders[k]): k for k in heaviest.flip(0)}
        index = heaviest[torch.isin(heaviest, torch.stack(list(by_founder.values())))][:rows]
        ancestry, moments = self._ancestry(last, index), np.linspace(0, last, FILM_FRAMES).round()
        frames = [reduce(self.steps[int(n)].lookahead[ancestry[int(n)]]) for n in moments]
        colours = self._colours(last, index).repeat(FILM_FRAMES, axis=0)
        _mosaic(axes, torch.stack(frames, dim=1).flatten(0, 1).float(), FILM_FRAMES, colours)
        axes.set_title("Trajectories of the look-ahead")

    def genealogy(self, axes: Axes, n: int) -> None:
        self._time_axis(axes)
        levels = [(np.arange(len(each)) + 0.5) / len(each) for each in self.lines]
        alive = np.ones(len(self.lines[n]), bool)
        segments, colours, widths = [], [], []
        for m in range(n, 0, -1):
            parents, index = self.line_parents[m].numpy(), self.lines[m]
            times = np.broadcast_to(self.times[m - 1 : m + 1], (len(index), 2))
            segments += list(
                np.dstack([times, np.column_stack([levels[m - 1][parents], levels[m]])])
            )
            colours += list(
                np.where(alive[:, None], self._colours(m, index), to_rgba_array(FAINT, 0.4))
            )
            widths += list(
                np.clip(self._shares(m, index) ** 0.7, 0.25, 3) * min(1.6, 36 / len(index))
            )
            alive = np.isin(np.arange(len(levels[m - 1])), parents[alive])
        axes.add_collection(LineCollection(segments, colors=colours, linewidths=widths))
        axes.set(ylim=(1, 0), yticks=[])
        axes.set_title("Genealogy" + self._of_all(len(self.lines[n])))

    def weights(self, axes: Axes, n: int) -> None:
        index = self.drawn[n]
        if self.times[n] == 1:
            index = index[self.steps[n].weights[index].argsort(descending=True, stable=True)]
        shares, width = self._shares(n, index), 0.8 if len(index) <= MOST_TILES else 1
        bars = [[(k, 0), (k, h), (k + width, h), (k + width, 0)] for k, h in enumerate(shares)]
        axes.add_collection(PolyCollection(bars, fc=self._colours(n, index), lw=0))
        axes.axhline(1, color=INK, lw=0.7, ls="--")
        axes.set(xlim=(0, len(index)), ylim=(0, max(3, 1.05 * shares.max())), xticks=[])
        axes.set_title("Weights, in even shares")

    def health(self, axes: Axes, n: int) -> None:
        self._time_axis(axes)
        times, steps = self.times[: n + 1], self.steps[: n + 1]
        founders = [step.distinct_founders for step in steps]
        axes.plot(times, founders, color=INK, lw=1.1, label="surviving founders")
        axes.plot(times, [step.ess for step in steps], color=ACCENT, lw=1.6, label="ESS")
        axes.set(ylim=(0, 1.05 * self.total), xlabel="t")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.93), frameon=False, ncols=2)
        axes.set_title("Health")


def _mosaic(axes: Axes, images: Tensor, columns: int, colours: np.ndarray) -> None:
    count, channels, height, width = images.shape
    gap, rows = max(2, width // 8), math.ceil(count / columns)
    sheet = images.new_ones(channels, rows * (height + gap) + gap, columns * (width + gap) + gap)
    frames = []
    for k, image in enumerate(images):
        top, left = gap + k // columns * (height + gap), gap + k % columns * (width + gap)
        sheet[:, top : top + height, left : left + width] = image
        frames.append(Rectangle((left - 0.5, top - 0.5), width, height))
    axes.imshow(as_pixels(sheet), cmap="gray", vmin=0, vmax=255, interpolation="antialiased")
    axes.add_collection(PatchCollection(frames, fc="none", ec=colours, lw=1.4))
    axes.set_axis_off()

"""The toy under every method, and Nested TFTF's convergence in M."""

import numpy as np

from tftf.experiments.paper.charts import Result, curves, panels
from tftf.experiments.paper.lab import EXACT_DRAWS, Lab, Trial, exact_draws, mean_of
from tftf.experiments.paper.metrics import wasserstein
from tftf.experiments.table import Table
from tftf.export.story import ACCENT, INK
from tftf.methods import METHODS
from tftf.problems.toy_world import read_world
from tftf.views.scene import toy_scene

TARGET = "0, 0"


def _exact(count: int, seed: int) -> Trial:
    """What independent draws from the posterior itself would score."""
    samples, weights = exact_draws(TARGET, count, 10**6 + seed), np.full(count, 1 / count)
    distance = wasserstein(samples, weights, exact_draws(TARGET, EXACT_DRAWS, seed))
    mode = float(read_world(TARGET).posterior.responsibilities(samples)[:, 0].mean())  # type: ignore[arg-type]
    return {"samples": samples, "weights": weights, "w2": distance, "mode": mode, "ess": count}


def methods(lab: Lab) -> Result:
    toy, seeds, particles = lab.problems["toy"], lab.count(2, 10), 200 if lab.quick else 2000
    contenders = {
        method.title: toy.settings(method=name, particles=particles)
        for name, method in METHODS.items()
    }
    contenders["TFTF, paper preset"] = toy.settings("paper", particles=particles)
    results = {"Exact draws": [_exact(particles, seed) for seed in range(seeds)]}
    results |= {name: lab.trials(toy, each, seeds, [TARGET]) for name, each in contenders.items()}
    table = Table(
        f"The toy at y = (0, 0), K = {particles:,}, {seeds} seeds",
        ["Method", f"W₂ to {EXACT_DRAWS:,} exact draws", "Lower mode's weight", "ESS"],
    )
    figure, every = panels(len(results), 2.8, 3)
    for axes, (name, trials) in zip(every, results.items(), strict=True):
        row = [mean_of(trials, "w2", 3), mean_of(trials, "mode", 3), mean_of(trials, "ess", 0)]
        table.rows.append([name, *row])
        area = np.minimum(trials[0]["weights"] * 5000, 120)
        xs, ys = trials[0]["samples"].T
        axes.scatter(xs, ys, area, ACCENT, alpha=0.45, linewidths=0)
        for line in (
            line for level in toy_scene(read_world(TARGET))["posterior"] for line in level
        ):
            axes.plot(*np.reshape(line, (-1, 2)).T, color=INK, lw=0.5)
        axes.set(title=name, xlim=(-2.5, 2.5), ylim=(-2.5, 2.5), aspect=1)
    return table, figure


def nodes(lab: Lab) -> Result:
    toy, seeds = lab.problems["toy"], lab.count(3, 20)
    counts = (1, 4, 16, 64, 256, 1024)[: 4 if lab.quick else None]
    distances = [
        mean_of(lab.trials(toy, toy.settings(particles=4, nodes=count), seeds), "w2", 3)
        for count in counts
    ]
    figure, (axes,) = panels(1, 4.4)
    curves(axes, counts, {"": distances}, xlabel="nodes M", ylabel="W₂", xscale="log", yscale="log")
    title = f"Nested TFTF on the toy, K = 4, {seeds} seeds"
    return Table(title, ["M", "W₂"], list(zip(counts, distances, strict=True))), figure

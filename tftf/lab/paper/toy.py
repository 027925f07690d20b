"""The toy under every method, and Nested TFTF's convergence in M."""

import numpy as np

from tftf.lab.paper.charts import Result, curves, panels
from tftf.lab.paper.metrics import wasserstein
from tftf.lab.paper.runner import Runner
from tftf.lab.paper.trials import EXACT_DRAWS, MOST_TRANSPORTED, Trial, exact_draws, mean_of
from tftf.problems.toy_world import read_world
from tftf.sampler.methods import METHODS
from tftf.views.densities import Densities
from tftf.views.export.story import ACCENT, INK
from tftf.views.motion import motion_of
from tftf.views.table import Table, counted

TARGET = "0, 0"
PAPERS_METHODS, PAPERS_SAMPLES = ("tftf", "fmps", "dflow", "flowchef"), 20_000


def _exact(count: int, seed: int) -> Trial:
    """What independent draws from the posterior itself would score."""
    samples, weights = exact_draws(TARGET, count, 10**6 + seed), np.full(count, 1 / count)
    compared = slice(EXACT_DRAWS if count > MOST_TRANSPORTED else None)
    distance = wasserstein(
        samples[compared], weights[compared], exact_draws(TARGET, EXACT_DRAWS, seed)
    )
    mode = float(read_world(TARGET).posterior.responsibilities(samples)[:, 0].mean())  # type: ignore[arg-type]
    return {"samples": samples, "weights": weights, "w2": distance, "mode": mode, "ess": count}


def methods(runner: Runner) -> Result:
    toy, seeds = runner.problems["toy"], runner.count(2, 10)
    usual = PAPERS_SAMPLES if runner.as_paper else 2000
    if runner.quick:
        usual = 200
    names = PAPERS_METHODS if runner.as_paper else METHODS
    contenders = {
        METHODS[name].title: runner.settings(toy, usual, method=name, nodes=runner.nodes or 1)
        for name in names
    }
    particles = contenders["TFTF"].total
    results = {"Exact draws": [_exact(particles, seed) for seed in range(seeds)]}
    results |= {
        name: runner.trials(toy, each, seeds, [TARGET]) for name, each in contenders.items()
    }
    table = Table(
        f"The toy at y = (0, 0), {runner.preset}, {particles:,} samples, {counted(seeds, 'seed')}",
        ["Method", f"W₂ to {EXACT_DRAWS:,} exact draws", "Lower mode's weight", "ESS"],
    )
    densities = Densities(motion_of(read_world(TARGET), contenders["TFTF"]))
    outlines = [line for level in densities.contours(densities.ideal(1), 1) for line in level]
    figure, every = panels(len(results), 2.8, 3)
    for axes, (name, trials) in zip(every, results.items(), strict=True):
        row = [mean_of(trials, "w2", 3), mean_of(trials, "mode", 3), mean_of(trials, "ess", 0)]
        table.rows.append([name, *row])
        area = np.minimum(trials[0]["weights"] * 5000, 120)
        xs, ys = trials[0]["samples"].T
        axes.scatter(xs, ys, area, ACCENT, alpha=0.45, linewidths=0)
        for line in outlines:
            axes.plot(*line.T, color=INK, lw=0.5)
        axes.set(title=name, xlim=(-2.5, 2.5), ylim=(-2.5, 2.5), aspect=1)
    return table, figure


def nodes(runner: Runner) -> Result:
    toy, seeds = runner.problems["toy"], runner.count(3, 20)
    counts: tuple[int, ...] = (1, 4, 16, 64) if runner.quick else (1, 4, 16, 64, 256, 1024)
    if runner.nodes:
        counts = (*(count for count in counts if count < runner.nodes), runner.nodes)
    distances = [
        mean_of(runner.trials(toy, runner.settings(toy, 4, nodes=count), seeds), "w2", 3)
        for count in counts
    ]
    figure, (axes,) = panels(1, 4.4)
    curves(axes, counts, {"": distances}, xlabel="nodes M", ylabel="W₂", xscale="log", yscale="log")
    particles = runner.particles or 4
    title = f"Nested TFTF on the toy, {runner.preset}, K = {particles}, {counted(seeds, 'seed')}"
    return Table(title, ["M", "W₂"], list(zip(counts, distances, strict=True))), figure

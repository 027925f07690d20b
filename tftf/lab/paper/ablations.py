"""One setting at a time: α, K, and the ends of the window."""

from dataclasses import replace

from tftf.lab.paper.charts import Result, curves, panels
from tftf.lab.paper.runner import Runner
from tftf.lab.paper.trials import mean_of
from tftf.sampler.methods import METHODS
from tftf.views.table import Table, counted

ACCURACY = "ACC_E, %"


def alpha(runner: Runner) -> Result:
    problem, count, scales = runner.images("mnist"), runner.count(2, 20), (1, 2, 4, 8)
    rows = {f"{scale}/t": runner.settings(problem, alpha=scale) for scale in scales}
    rows["TDS"] = runner.settings(problem, method="tds", beta=1)  # whose noise is fixed
    trials = [runner.trials(problem, each, count) for each in rows.values()]
    columns = {
        "Pairwise L2, by weight": [mean_of(each, "diversity") for each in trials],
        ACCURACY: [mean_of(each, "external", scale=100) for each in trials],
    }
    figure, every = panels(2)
    for axes, (name, values) in zip(every, columns.items(), strict=True):
        series = {"TFTF": values[:-1], "TDS": values[-1:] * len(scales)}
        curves(axes, scales, series, xlabel="c in α = c/t", ylabel=name, xscale="log")
    cells = list(zip(rows, *columns.values(), strict=True))
    title = f"{problem.title}, {runner.preset}, {counted(count, 'run')} a row"
    return Table(title, ["α", *columns], list(cells)), figure


def particles(runner: Runner) -> Result:
    problem, count, counts = runner.images("mnist"), runner.count(2, 20), (1, 2, 4, 8, 16)
    columns = {}
    for method in ("tftf", "tds"):
        settings = [
            runner.settings(problem, method=method, particles=size, beta=1) for size in counts
        ]
        columns[METHODS[method].title] = [
            mean_of(runner.trials(problem, each, count), "external", scale=100) for each in settings
        ]
    figure, (axes,) = panels(1, 4.4)
    curves(axes, counts, columns, xlabel="particles K", ylabel=ACCURACY, xscale="log")
    runs = counted(count, "run")
    title = f"{problem.title}, {runner.preset} at β = 1: {ACCURACY} against K, {runs} a cell"
    return Table(title, ["K", *columns], list(zip(counts, *columns.values(), strict=True))), figure


def window(runner: Runner) -> Result:
    problem, count = runner.images("cifar10"), runner.count(2, 20)
    usual = (
        runner.settings(problem, 25, accelerated=True)
        if runner.as_paper
        else runner.settings(problem)
    )
    start, end = usual.interval
    sweeps = {
        "t₁": [(round(t, 3), end) for t in (start / 2, start, start + 0.15, start + 0.3)],
        "t₂": [(start, round(t, 3)) for t in (end - 0.3, end - 0.15, end, end + 0.15)],
    }
    if runner.as_paper:
        sweeps = {
            "t₁": [(k / 16, 14 / 16) for k in range(5, 10)],
            "t₂": [(7 / 16, k / 16) for k in range(10, 15)],
        }
    table = Table(
        f"{problem.title}, {runner.preset}, K = {usual.particles}, {counted(count, 'run')} a row",
        ["Varied", "t₁", "t₂", ACCURACY, "Distinct founders"],
    )
    figure, every = panels(2)
    for side, (axes, (name, windows)) in enumerate(zip(every, sweeps.items(), strict=True)):
        accuracies = []
        for ends in windows:
            trials = runner.trials(problem, replace(usual, interval=ends), count)
            accuracies.append(mean_of(trials, "external", scale=100))
            table.rows.append([name, *ends, accuracies[-1], mean_of(trials, "founders")])
        times = [ends[side] for ends in windows]
        curves(axes, times, {name: accuracies}, xlabel=name, ylabel=ACCURACY)
    return table, figure

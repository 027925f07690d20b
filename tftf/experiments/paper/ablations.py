"""One setting at a time: α, K, and the ends of the window."""

from tftf.experiments.paper.charts import Result, curves, panels
from tftf.experiments.paper.lab import Lab, mean_of
from tftf.experiments.table import Table
from tftf.methods import METHODS

ACCURACY = "ACC_E, %"


def alpha(lab: Lab) -> Result:
    problem, count, scales = lab.images("mnist"), lab.count(2, 20), (1, 2, 4, 8)
    trials = [lab.trials(problem, problem.settings(alpha=scale), count) for scale in scales]
    columns = {
        "Pairwise L2, by weight": [mean_of(each, "diversity") for each in trials],
        ACCURACY: [mean_of(each, "external", scale=100) for each in trials],
    }
    figure, every = panels(2)
    for axes, (name, values) in zip(every, columns.items(), strict=True):
        curves(axes, scales, {name: values}, xlabel="c in α = c/t", ylabel=name, xscale="log")
    rows = zip([f"{scale}/t" for scale in scales], *columns.values(), strict=True)
    return Table(f"{problem.title}, {count} runs a row", ["α", *columns], list(rows)), figure


def particles(lab: Lab) -> Result:
    problem, count, counts = lab.images("mnist"), lab.count(2, 20), (1, 2, 4, 8, 16)
    columns = {}
    for method in ("tftf", "tds"):
        settings = [problem.settings(method=method, particles=size) for size in counts]
        columns[METHODS[method].title] = [
            mean_of(lab.trials(problem, each, count), "external", scale=100) for each in settings
        ]
    figure, (axes,) = panels(1, 4.4)
    curves(axes, counts, columns, xlabel="particles K", ylabel=ACCURACY, xscale="log")
    title = f"{problem.title}: {ACCURACY} against K, {count} runs a cell"
    return Table(title, ["K", *columns], list(zip(counts, *columns.values(), strict=True))), figure


def window(lab: Lab) -> Result:
    problem, count = lab.images("cifar10"), lab.count(2, 20)
    start, end = problem.settings().interval
    sweeps = {
        "t₁": [(round(t, 3), end) for t in (start / 2, start, start + 0.15, start + 0.3)],
        "t₂": [(start, round(t, 3)) for t in (end - 0.3, end - 0.15, end, end + 0.15)],
    }
    table = Table(
        f"{problem.title}, tuned, {count} runs a row",
        ["Varied", "t₁", "t₂", ACCURACY, "Distinct founders"],
    )
    figure, every = panels(2)
    for side, (axes, (name, windows)) in enumerate(zip(every, sweeps.items(), strict=True)):
        accuracies = []
        for ends in windows:
            trials = lab.trials(problem, problem.settings(interval=ends), count)
            accuracies.append(mean_of(trials, "external", scale=100))
            table.rows.append([name, *ends, accuracies[-1], mean_of(trials, "founders")])
        times = [ends[side] for ends in windows]
        curves(axes, times, {name: accuracies}, xlabel=name, ylabel=ACCURACY)
    return table, figure

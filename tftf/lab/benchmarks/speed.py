"""How long the sampler and the exports take, without the page."""

import statistics
import time

import torch

from tftf.app.limits import limit
from tftf.problems import PROBLEMS
from tftf.problems.loading import load_problem
from tftf.sampler.runs.history import MOST_FRAMES
from tftf.views.export import FORMATS, render
from tftf.views.table import Table


def sampler(quick: bool) -> Table:
    repeats = 1 if quick else 5
    table = Table(
        f"A tuned run, warm, {torch.get_num_threads()} threads, median of {repeats}",
        ["Problem", "K", "N", "Seconds"],
    )
    for name in PROBLEMS:
        problem = load_problem(name)
        large = [limit("TOY_PARTICLES")] if problem.light else []
        for particles in (problem.settings().particles, *large):
            settings = problem.settings(particles=particles)
            warm_up = problem.sample(None, settings)
            seconds = [problem.sample(None, settings).seconds for _ in range(repeats)]
            median = f"{statistics.median(seconds):.2f}"
            table.rows.append([problem.title, f"{particles:,}", warm_up.settings.steps, median])
    return table


def exports(quick: bool) -> Table:
    kinds = [kind for kind in FORMATS if not quick or kind != "gif"]
    table = Table("Exporting a default run, warm", ["Problem", *kinds])
    for name in PROBLEMS:
        run, cells = load_problem(name).sample(record=MOST_FRAMES), []
        render(run, "png")
        for kind in kinds:
            started = time.perf_counter()
            size = len(render(run, kind)) / 1e6
            cells.append(f"{time.perf_counter() - started:.1f} s, {size:.1f} MB")
        table.rows.append([load_problem(name).title, *cells])
    return table

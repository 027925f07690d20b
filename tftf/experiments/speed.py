"""How long the sampler takes, without the page."""

import statistics

import torch

from tftf.experiments.table import Table
from tftf.problems import PROBLEMS, load_problem


def sampler(quick: bool) -> Table:
    repeats = 1 if quick else 5
    table = Table(
        f"A tuned run, warm, {torch.get_num_threads()} threads, median of {repeats}",
        ["Problem", "K", "N", "Seconds"],
    )
    for name in PROBLEMS:
        problem = load_problem(name)
        large = [problem.most_on_page] if name == "toy" else []
        for particles in (problem.settings().particles, *large):
            settings = problem.settings(particles=particles)
            _warm_up, *seconds = [
                problem.sample(None, settings).seconds for _ in range(repeats + 1)
            ]
            median = f"{statistics.median(seconds):.2f}"
            table.rows.append([problem.title, f"{particles:,}", settings.steps, median])
    return table

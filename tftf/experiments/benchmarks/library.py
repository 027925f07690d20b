"""The toy against the same Feynman–Kac model in the `particles` library."""

import json
import os
import statistics
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import torch

from tftf.core.errors import TFTFError
from tftf.core.grid import make_grid
from tftf.core.kernels import make_kernel
from tftf.core.lookahead import trust
from tftf.core.proposal import guidance_strength
from tftf.core.settings import Settings
from tftf.experiments.table import Table, counted, with_error
from tftf.problems.toy import Toy
from tftf.problems.toy_world import read_world

TARGET = "0.1, 0.1"


def describe_model(settings: Settings, seeds: int) -> dict[str, Any]:
    """The numbers that define the model: the mixture, and each step's kernel and twist."""
    world, grid = read_world(TARGET), make_grid(settings)
    steps = []
    for n, t in enumerate(grid.times[:-1]):
        kernel, power = make_kernel(settings, grid, n), trust(settings.tempering, t)
        strength = power * guidance_strength(settings, kernel, t)
        steps.append(asdict(kernel) | {"t": t, "power": power, "strength": strength})
    return {
        "weights": world.prior.weights.tolist(),
        "means": world.prior.means.tolist(),
        "variances": world.prior.covariances[:, 0, 0].tolist(),
        "y": world.y,
        "noise": world.noise**2,
        "steps": steps,
        "window": [grid.window_start, grid.window_end],
        "cap": settings.guidance_cap,
        "particles": settings.particles,
        "seeds": seeds,
    }


def particles(quick: bool) -> Table:
    toy, seeds, world = Toy(torch.device("cpu")), 3 if quick else 20, read_world(TARGET)
    settings = toy.settings(particles=20_000, tempering=4)
    python = os.environ.get("TFTF_PARTICLES_PYTHON", sys.executable)
    command = [python, "-I", str(Path(__file__).with_name("library_model.py"))]
    try:
        answer = subprocess.check_output(
            command, input=json.dumps(describe_model(settings, seeds)), text=True
        )
    except (OSError, subprocess.CalledProcessError) as error:
        raise TFTFError(
            "The particles library could not be run. Install it with `pip install particles` in "
            "an environment of its own, and set TFTF_PARTICLES_PYTHON to that one's python."
        ) from error
    results = {"particles": json.loads(answer)}
    present = torch.get_num_threads()
    for threads in sorted({1, present}):
        torch.set_num_threads(threads)
        toy.sample(TARGET, settings)
        runs = [
            toy.sample(TARGET, toy.settings(particles=20_000, tempering=4, seed=seed))
            for seed in range(seeds)
        ]
        figures = [
            [*(run.weights @ run.samples).tolist(), run.log_evidence, run.seconds] for run in runs
        ]
        results[f"tftf, {counted(threads, 'thread')}"] = figures
    table = Table(
        f"The toy at y = ({TARGET}), K = 20,000, {seeds} seeds",
        ["Sampler", "Mean of x₁", "log p(y)", "Median seconds"],
        [["Exact", f"{world.posterior.mean[0]:.4f}", f"{world.log_evidence:.4f}", "–"]],
    )
    for name, rows in results.items():
        first, _, evidence, seconds = zip(*rows, strict=True)
        median = f"{statistics.median(seconds):.3f}"
        table.rows.append([name, with_error(first, 4), with_error(evidence, 4), median])
    return table

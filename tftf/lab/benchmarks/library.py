"""The toy against the same Feynman–Kac model in the `particles` library."""

import json
import os
import statistics
import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import torch

from tftf.problems.toy import Toy
from tftf.problems.toy_world import read_world
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.lookahead import trust
from tftf.sampler.core.proposal import guidance_strength
from tftf.sampler.core.settings import Settings
from tftf.sampler.core.transitions import make_transition
from tftf.views.table import Table, with_error

TARGET = "0.1, 0.1"
SEEDS_A_TRIAL = 6


def describe_model(settings: Settings, seeds: range) -> dict[str, Any]:
    """The numbers that define the model: the mixture, and each step's kernel and twist."""
    world, grid = read_world(TARGET), make_grid(settings)
    steps = []
    for n, t in enumerate(grid.times[:-1]):
        kernel, power = make_transition(settings, grid, n), trust(settings.tempering, t)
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
        "seeds": list(seeds),
    }


def _library_runs(model: dict[str, Any]) -> list[list[float]]:
    python = os.environ.get("TFTF_PARTICLES_PYTHON", sys.executable)
    command = [python, "-I", str(Path(__file__).with_name("library_model.py"))]
    alone = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    try:
        answer = subprocess.check_output(command, input=json.dumps(model), text=True, env=alone)
    except (OSError, subprocess.CalledProcessError) as error:
        raise TFTFError(
            "The particles library could not be run. Install it with `pip install particles` in "
            "an environment of its own, and set TFTF_PARTICLES_PYTHON to that one's python."
        ) from error
    return json.loads(answer)


def _own_runs(toy: Toy, settings: Settings, seeds: range) -> list[list[float]]:
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        toy.sample(TARGET, settings)
        runs = [toy.sample(TARGET, replace(settings, seed=seed)) for seed in seeds]
    finally:
        torch.set_num_threads(threads)
    return [[*run.mean().tolist(), run.log_evidence, run.seconds] for run in runs]


def particles(quick: bool) -> Table:
    """The two take turns, since a machine's speed drifts."""
    toy, trials, world = Toy(torch.device("cpu")), 1 if quick else 5, read_world(TARGET)
    settings = toy.settings_for(world, "tuned", {"particles": 20_000})
    results: dict[str, list[list[float]]] = {"particles": [], "tftf": []}
    ratios = []
    for trial in range(trials):
        seeds = range(trial * SEEDS_A_TRIAL, (trial + 1) * SEEDS_A_TRIAL)
        both = _library_runs(describe_model(settings, seeds)), _own_runs(toy, settings, seeds)
        theirs, ours = (statistics.median(row[-1] for row in rows) for rows in both)
        ratios.append(theirs / ours)
        for kept, rows in zip(results.values(), both, strict=True):
            kept += rows
    table = Table(
        f"The toy at y = ({TARGET}), K = 20,000, one thread, {trials * SEEDS_A_TRIAL} seeds. "
        f"In each trial, tftf is this many times as quick: {', '.join(f'{r:.2f}' for r in ratios)}",
        ["Sampler", "Mean of x₁", "log p(y)", "Median seconds"],
        [["Exact", f"{world.posterior.mean[0]:.4f}", f"{world.log_evidence:.4f}", "–"]],
    )
    for name, rows in results.items():
        first, _, evidence, seconds = zip(*rows, strict=True)
        median = f"{statistics.median(seconds):.3f}"
        table.rows.append([name, with_error(first, 4), with_error(evidence, 4), median])
    return table

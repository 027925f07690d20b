"""Speed as ratios. The two sides are timed in turns, so that drift in the machine cancels."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import psutil
import torch

from tftf.lab.browser import LOOPBACK, free_port
from tftf.lab.paper import presets as preset_experiments
from tftf.lab.paper.runner import Runner
from tftf.problems.base import Problem
from tftf.problems.loading import load_problem, load_problems
from tftf.problems.request import Request
from tftf.sampler.checks.preflight import sample_shape
from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.model import chunks
from tftf.sampler.runs.history import MOST_FRAMES
from tftf.sampler.runs.reader import load_run
from tftf.views.player.messages import play
from tftf.views.table import Table


def in_turns(repeats: int, *tasks: Callable[[], Any]) -> list[float]:
    """The median seconds of each task, after one run of the first to warm up."""

    def timed(task: Callable[[], Any]) -> float:
        started = time.perf_counter()
        task()
        return time.perf_counter() - started

    tasks[0]()
    rounds = [[timed(task) for task in tasks] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def presets(quick: bool) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(load_problems(), Path(folder), quick, features="judge")
        table, _ = preset_experiments.presets(runner)
    return table


def _bare_calls(problem: Problem) -> None:
    """The network calls of a tuned run, with no sampler around them."""
    settings = problem.settings()
    model = problem.plan(problem.parse_target(problem.default_target), settings)
    grid, likelihood = make_grid(settings), model.log_likelihood
    for noise in chunks(
        torch.randn(settings.total, *sample_shape(model.shape), device=problem.device)
    ):
        for n, t in enumerate(grid.times):
            guided = grid.phase(n) == "window"
            with torch.set_grad_enabled(guided):
                x = noise.clone().requires_grad_(guided)
                end = x + model.velocity(x, x.new_full((len(x),), t)) if t < 1 else x
                if guided:
                    torch.autograd.grad(likelihood(end).sum(), x)
                elif n in (grid.window_end, settings.steps):
                    likelihood(end)


def _for_the_page(problem: Problem) -> None:
    target = problem.parse_target(problem.default_target)
    deque(play(Request(problem, target, problem.settings())), maxlen=0)


def overhead(quick: bool) -> Table:
    repeats = 1 if quick else 5
    table = Table(
        f"A tuned run over its bare network calls, median of {repeats}",
        ["Problem", "Bare calls, s", "The run", "Recorded", "Recorded, encoded and judged"],
    )
    for problem in (each for each in load_problems().values() if not each.light):
        runs = (problem.sample, partial(problem.sample, record=MOST_FRAMES))
        bare, *rest = in_turns(
            repeats, partial(_bare_calls, problem), *runs, partial(_for_the_page, problem)
        )
        table.rows.append([problem.title, f"{bare:.2f}", *(f"{each / bare:.2f}×" for each in rest)])
    return table


def _peak_memory(problem: Problem, **changes: Any) -> float:
    steps = problem.stream(problem.default_target, problem.settings(**changes))
    return max(psutil.Process().memory_info().rss for _ in steps) / 1e6


def scaling(quick: bool) -> Table:
    repeats = 1 if quick else 3
    table = Table(f"Ten times as much, median of {repeats}", ["Change", "Before", "After", "Ratio"])
    sizes = {
        "toy": {"particles": 10_000, "nodes": 2, "steps": 32},
        "mnist": {"particles": 4, "nodes": 2, "steps": 10},
    }
    for name, small in sizes.items():
        problem = load_problem(name)
        changed = [small, *(small | {key: 10 * size} for key, size in small.items())]
        runs = [partial(problem.sample, None, problem.settings(**each)) for each in changed]  # type: ignore[arg-type]
        before, *afters = in_turns(repeats, *runs)
        for (key, size), after in zip(small.items(), afters, strict=True):
            change = f"{problem.title}, {key} {size:,} to {10 * size:,}"
            table.rows.append(
                [change, f"{before:.2f} s", f"{after:.2f} s", f"{after / before:.1f}"]
            )
    few, many = (_peak_memory(load_problem("toy"), particles=100_000, steps=n) for n in (32, 320))
    change = "Toy, 100,000 particles, steps 32 to 320: peak memory"
    table.rows.append([change, f"{few:.0f} MB", f"{many:.0f} MB", f"{many / few:.2f}"])
    return table


def torchrun(ranks: int) -> list[str]:
    """The start of a command that runs a module or script in `ranks` processes on this machine."""
    address = ["--master-addr", LOOPBACK, "--master-port", str(free_port())]
    return [sys.executable, "-m", "torch.distributed.run", f"--nproc-per-node={ranks}", *address]


def ranks(quick: bool) -> Table:
    repeats, seconds = 1 if quick else 3, {1: list[float](), 2: list[float]()}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.npz"
        flags = ["--nodes", "4", "--device", "cpu", "--record", "0", "--out", str(path)]
        for count in [*seconds] * repeats:
            command = [*torchrun(count), "-m", "tftf", "sample", "mnist", *flags]
            one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
            subprocess.run(command, env=one_thread, check=True, stdout=subprocess.DEVNULL)
            seconds[count].append(load_run(path).seconds)
    one, two = map(statistics.median, seconds.values())
    return Table(
        f"MNIST, M = 4, K = 16, one thread a rank, median of {repeats}, without starting up",
        ["One rank, s", "Two ranks, s", "Speed-up"],
        [[f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}×"]],
    )

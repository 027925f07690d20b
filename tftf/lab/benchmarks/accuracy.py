"""How right the samples are, where the answer is known."""

import math
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import torch

from tftf.lab.benchmarks.posteriors import SHAPES, linear_task
from tftf.lab.benchmarks.truth import Task, Truth, random_seeds
from tftf.models.mixture import GaussianMixture
from tftf.models.outside.adapters import from_reward
from tftf.problems.toy import Toy, mode_weight
from tftf.problems.toy_world import World, read_world
from tftf.sampler.core.errors import TFTFWarning
from tftf.sampler.core.model import LogLikelihood
from tftf.sampler.core.settings import Settings
from tftf.sampler.sampling import sample
from tftf.sampler.tuning.watching import MORE_WORK
from tftf.views.table import Estimate, Table, progress, root_mean_square, with_error

TOY_TARGETS = ("0, 0", "0.1, 0.1", "0.4, 0.1", "-0.25, -0.25", "-1, 0.5")
MIXTURES = ((3, 3.0, 0.02), (6, 1.0, 0.5), (6, 2.0, 0.25), (10, 1.0, 0.3))  # D, spread, noise


def _rmse(errors: list[float]) -> float:
    return root_mean_square(errors, 0).mean


def toy(quick: bool) -> Table:
    problem, seeds = Toy(torch.device("cpu")), range(2 if quick else 30)
    table = Table(
        f"Toy, K = 2,000, {len(seeds)} seeds: RMSE of the lower mode's weight, and of log p(y)",
        ["y", "Exact weight", "tuned", "paper", "Ratio", "log p(y), tuned", "log p(y), paper"],
    )
    for target in TOY_TARGETS[: 1 if quick else None]:
        world = read_world(target)
        weight, evidence = float(world.posterior.weights[0]), world.log_evidence
        weight_errors, evidence_errors = [], []
        for preset in ("tuned", "paper"):
            runs = [
                problem.sample(target, problem.settings(preset, particles=2000, seed=seed))
                for seed in progress(seeds, f"y = {target}, {preset}")
            ]
            weight_errors.append(_rmse([mode_weight(run, world) - weight for run in runs]))
            evidence_errors.append(_rmse([run.log_evidence - evidence for run in runs]))
        tuned, paper = weight_errors
        errors = [f"{tuned:.4f}", f"{paper:.4f}", f"{paper / tuned:.1f}"]
        table.rows.append(
            [target, f"{weight:.3f}", *errors, *(f"{e:.2f}" for e in evidence_errors)]
        )
    return table


def random_mixture(size: int, spread: float, seed: int) -> tuple[GaussianMixture, list[float]]:
    """Four components with full covariances, and a y halfway between two of them."""
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(4, size, size)) * 0.5 / math.sqrt(size)
    covariances = roots @ roots.transpose(0, 2, 1) + 0.15 * np.eye(size)
    means = rng.normal(size=(4, size)) * spread
    return GaussianMixture(rng.uniform(0.5, 1.5, 4), means, covariances), means[:2].mean(0).tolist()


def mixtures(quick: bool) -> Table:
    seeds, particles = (range(2), 1000) if quick else (range(10), 10_000)
    table = Table(
        f"Random mixtures, default settings, K = {particles:,}, {len(seeds)} seeds",
        ["D", "Noise variance", "RMSE of the mean", "log p(y)", "Exact"],
    )
    for number, (size, spread, noise) in enumerate(MIXTURES):
        prior, y = random_mixture(size, spread, number)
        likelihood, mean = prior.likelihood(y, noise), prior.posterior(y, noise).mean
        runs = [
            sample(prior.velocity, likelihood, size, Settings(particles=particles, seed=seed))
            for seed in progress(seeds, f"D = {size}")
        ]
        error = _rmse(torch.cat([run.weights @ run.samples - mean for run in runs]).tolist())
        evidence = with_error([run.log_evidence for run in runs], 3)
        table.rows.append(
            [size, noise, f"{error:.3f}", evidence, f"{prior.log_evidence(y, noise):.3f}"]
        )
    return table


def mixture_task(prior: GaussianMixture, y: list[float], variance: float) -> Task:
    posterior = prior.posterior(y, variance)
    squares = (posterior.means - posterior.mean) ** 2 + posterior.covariances.diagonal(0, 1, 2)
    truth = Truth(
        posterior.mean, (posterior.weights @ squares).sqrt(), prior.log_evidence(y, variance)
    )
    return Task(prior.velocity, prior.likelihood(y, variance), truth)


def coverage(make: Callable[[int], Task], seeds: range, **changes: int) -> tuple[float, float]:
    """How often two standard errors hold the mean, and log p(y). A missing bar is a miss."""
    means, evidences = 0.0, 0
    for seed in progress(seeds, f"K = {changes['particles']}"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TFTFWarning)
            task = make(seed)
            run = task.run(seed, **changes)
        if run:
            held = (run.mean() - task.truth.mean).abs() <= 2 * run.standard_error()
            means += float(held.double().mean())
            if abs(task.truth.errors(run).log_evidence) <= 2 * run.log_evidence_error:
                evidences += 1
    return means / len(seeds), evidences / len(seeds)


def error_bars(quick: bool) -> Table:
    table = Table(
        "How often two standard errors cover the truth, at random seeds",
        ["Kind", "M × K", "Runs", "The mean, %", "log p(y), %"],
    )
    toy = mixture_task(World((0, 0)).prior, [0.4, 0.1], 0.25)
    kinds = ("Plain", "Narrow modes", "Mixed units", "Surprising reading", "Half of 32 seen")
    tasks: dict[str, Callable[[int], Task]] = {"The paper's toy": lambda _: toy}
    tasks |= {name: partial(linear_task, SHAPES[name]) for name in kinds}
    sizes = [(name, 1, 256, 100) for name in tasks] + [("The paper's toy", 64, 4, 100)]
    sizes += [(name, 1, 20_000, 25) for name in [*tasks][:3]]
    for name, nodes, particles, runs in sizes[: 1 if quick else None]:
        seeds = random_seeds(4 if quick else runs)
        shares = coverage(tasks[name], seeds, particles=particles, nodes=nodes)
        cells = (Estimate(100 * share, math.nan, 0) for share in shares)
        table.rows.append([name, f"{nodes} × {particles:,}", len(seeds), *cells])
    return table


def _standard_task(likelihood: LogLikelihood, size: int) -> Task:
    """Under N(0, I), for a likelihood that reads each coordinate alike and on its own."""
    grid = torch.special.ndtri((torch.arange(400_000).double() + 0.5) / 400_000)[:, None]
    one = Truth.by_weighing(grid, likelihood)
    truth = Truth(one.mean.expand(size), one.deviation.expand(size), size * one.log_evidence)
    return Task(GaussianMixture([1], [[0] * size], 1).velocity, likelihood, truth)


def restarts(quick: bool) -> Table:
    """Problems at many seeds, so hard that about half of their runs start again."""
    seeds = random_seeds(2 if quick else 200)
    table = Table(
        f"Starting again after a collapse, {len(seeds)} seeds from {seeds[0]}",
        [
            "Likelihood",
            "Returned",
            "Started again",
            "Mean's bias",
            "Bias of log p(y)",
            "Its spread",
        ],
    )
    tasks = {
        "Five Laplace readings": _standard_task(lambda x: -(x - 0.5).abs().sum(1) / 0.2, 5),
        "The condition x > 1.15": _standard_task(from_reward(lambda x: x[:, 0] > 1.15, 0), 1),
    }
    for name, task in tasks.items():
        runs = [run for seed in progress(seeds, name) if (run := task.run(seed))]
        again = sum(run.calls.velocity > MORE_WORK * 256 * run.settings.steps for run in runs)
        shifts = [((run.mean() - task.truth.mean) / task.truth.deviation).mean() for run in runs]
        errors = [task.truth.errors(run).log_evidence for run in runs]
        biases = with_error(map(float, shifts), 3), with_error(errors, 3)
        table.rows.append([name, len(runs), again, *biases, f"{np.std(errors):.2f}"])
    return table

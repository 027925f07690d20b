"""How right the samples are, where the answer is known."""

import math
import statistics
from dataclasses import replace

import numpy as np
import torch

from tftf.core.settings import Settings
from tftf.experiments.table import Estimate, Table, progress, root_mean_square, with_error
from tftf.models.mixture import GaussianMixture
from tftf.problems.toy import Toy, mode_weight
from tftf.problems.toy_world import World, read_world
from tftf.sampling import carry_out, own_plan, sample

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


def coverage(
    prior: GaussianMixture, y: list[float], noise: float, settings: Settings, seeds: range
) -> tuple[float, float]:
    """The share of runs that give an error bar, and of their 95% intervals that hold the mean."""
    likelihood, exact, held = prior.likelihood(y, noise), prior.posterior(y, noise).mean, []
    for seed in progress(seeds, f"K = {settings.particles}"):
        seeded = replace(settings, seed=seed)
        run = carry_out(own_plan(prior.velocity, likelihood, len(y), seeded))
        if not (error := run.standard_error()).isnan().any():
            held.append(float(((run.mean() - exact).abs() <= 1.96 * error).double().mean()))
    return len(held) / len(seeds), statistics.fmean(held or [math.nan])


def error_bars(quick: bool) -> Table:
    seeds = range(10 if quick else 500)
    table = Table(
        f"The 95% interval of the mean, default settings, {len(seeds)} seeds",
        ["Mixture", "M × K", "Given, %", "Covers, %"],
    )
    cases = [
        ("Toy", World((0, 0)).prior, [0.4, 0.1], 0.25, [(1, 16), (1, 64), (1, 256), (64, 4)]),
        ("Ring", read_world("0, 0 | prior ring").prior, [0.7, 0.4], 0.25, [(1, 64)]),
        ("Random, D = 6", *random_mixture(6, 2.0, 2), 0.25, [(1, 256), (8, 32)]),
    ]
    for name, prior, y, noise, sizes in cases:
        for nodes, particles in sizes:
            shares = coverage(prior, y, noise, Settings(particles=particles, nodes=nodes), seeds)
            cells = (Estimate(100 * share, math.nan, 0) for share in shares)
            table.rows.append([name, f"{nodes} × {particles}", *cells])
    return table

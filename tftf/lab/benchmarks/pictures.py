"""How good the pictures are, at seeds that are drawn anew for every measurement."""

import math
import statistics
from pathlib import Path
from typing import Any

import torch

from tftf.app.tabs import FacesTab
from tftf.lab.inputs import fresh_seeds, prompts_as_meant
from tftf.lab.training.independent_judge import IndependentJudge
from tftf.lab.training.recipes import DATA_SETS
from tftf.lab.training.sheets import sample_prior
from tftf.problems.base import Problem
from tftf.problems.images import ImageProblem, image_problem
from tftf.problems.loading import load_problem
from tftf.problems.target import Target
from tftf.sampler.core.diagnostics import mean_pairwise_distance
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.runs.run import Run
from tftf.views.pixels import NEGLIGIBLE
from tftf.views.table import Table, counted, progress, with_error, with_worst

RUNS_A_CLASS = {"mnist": 20, "cifar10": 10}
DRAWS_FOR_THE_VIT = 6  # from each run, by weight
RUNS_A_SUGGESTION = 6
PRIOR_SAMPLES, STRONG_NOISE = 400, 12


def share_right(problem: Problem, run: Run, target: Target) -> float:
    """The weight that the external classifier accepts."""
    return float(run.weights[torch.tensor(problem.judge(run, target).correct)].sum())


def _share_named(vit: IndependentJudge, run: Run, wanted: int) -> float:
    distinct, copies = run.resample(DRAWS_FOR_THE_VIT, run.settings.seed).unique(
        dim=0, return_counts=True
    )
    named = vit.classify(vit.backbone.features(distinct)) == wanted
    return float(copies[named].sum() / DRAWS_FOR_THE_VIT)


def _first_nodes_evidence(run: Run) -> float:
    share = float(run.weights[: run.settings.particles].sum())
    return share * run.nodes * math.exp(run.log_evidence)


def _classes(problem: ImageProblem, quick: bool, vit: IndependentJudge | None = None) -> Table:
    repeats, classes = 1 if quick else RUNS_A_CLASS[problem.name], problem.choices
    seeds, rows = fresh_seeds(repeats * len(classes)), list[dict[str, Any]]()
    for place, seed in enumerate(progress(seeds, problem.title)):
        wanted = place % len(classes)
        target = problem.parse_target(classes[wanted])
        run = problem.sample(target, problem.settings(seed=seed))
        right = share_right(problem, run, target)
        row: dict[str, Any] = {"Weighted external accuracy, %": 100 * right}
        if vit:
            row["Named by the ViT, %"] = 100 * _share_named(vit, run, wanted)
        row |= {
            "Weights over 0.1/K": (run.weights * len(run.weights) >= NEGLIGIBLE).sum(),
            "Pairwise L2": mean_pairwise_distance(run.samples),
            "100·p(y)": 100 * math.exp(run.log_evidence),
            "100·p(y) by the first node alone": 100 * _first_nodes_evidence(run),
            "Distinct founders": run.distinct_founders,
            "Under 40% right, % of the runs": 100 if right < 0.4 else 0,
            "With added nodes, % of the runs": 100 if run.nodes > 1 else 0,
        }
        rows.append(row)
    title = f"{problem.title}, tuned, {counted(repeats, 'run')} a class, from seed {seeds[0]}"
    if vit:
        title += f". The ViT names {vit.accuracy_on_real_images():.0%} of held-out images"
    table = Table(title, ["Measure", "All runs", *classes])
    for key in rows[0]:
        values = [float(row[key]) for row in rows]
        means = [statistics.fmean(values[k :: len(classes)]) for k in range(len(classes))]
        table.rows.append([key, with_worst(values, 1), *(f"{mean:.1f}" for mean in means)])
    return table


def mnist(quick: bool) -> Table:
    return _classes(image_problem(load_problem("mnist")), quick)


def cifar10(quick: bool, data: Path | None = None) -> Table:
    problem = image_problem(load_problem("cifar10"))
    vit = IndependentJudge(DATA_SETS[problem.name].read(data), problem.device) if data else None
    return _classes(problem, quick, vit)


def celebahq(quick: bool) -> Table:
    problem, prompts = load_problem("celebahq"), prompts_as_meant("drawn")
    seeds = fresh_seeds(2 if quick else len(prompts))
    table = Table(
        f"CelebA-HQ, tuned, {len(seeds)} prompts with one run each, from seed {seeds[0]}",
        [
            "γ",
            "All traits right by weight, %",
            "Runs under 50%",
            "With added nodes",
            "Pairwise L2",
            "Distinct founders",
        ],
    )
    for power in (FacesTab.opening_changes["likelihood_power"], 1):
        accuracy, runs = [], []
        for seed, (prompt, meant) in zip(progress(seeds, "Faces"), prompts.items(), strict=False):
            try:
                runs.append(
                    problem.sample(prompt, problem.settings(seed=seed, likelihood_power=power))
                )
                accuracy.append(share_right(problem, runs[-1], problem.parse_target(meant)))
            except TFTFError:  # a refused prompt has nothing right
                accuracy.append(0.0)
        table.rows.append(
            [
                power,
                with_worst(accuracy, 1, 100),
                sum(each < 0.5 for each in accuracy),
                sum(run.nodes > 1 for run in runs),
                with_worst((mean_pairwise_distance(run.samples) for run in runs), 1),
                with_worst((run.distinct_founders for run in runs), 1),
            ]
        )
    return table


def suggestions(quick: bool) -> Table:
    problem, seeds = load_problem("celebahq"), fresh_seeds(1 if quick else RUNS_A_SUGGESTION)
    table = Table(
        f"The page's examples as it opens them, {counted(len(seeds), 'run')} from seed {seeds[0]}",
        ["Prompt", "All traits right by weight, %", "In the worst run"],
    )
    for prompt in FacesTab.examples.values():
        target, accuracy = problem.parse_target(prompt), []
        for seed in progress(seeds, prompt):
            settings = problem.presets.settings("tuned", FacesTab.opening_changes | {"seed": seed})
            accuracy.append(share_right(problem, problem.sample(target, settings), target))
        table.rows.append([prompt, with_error(accuracy, 0, 100), f"{100 * min(accuracy):.0f}"])
    return table


def marginals(quick: bool) -> Table:
    """A true flow ends in one distribution, however much noise it gets on the way."""
    count = 8 if quick else PRIOR_SAMPLES
    (seed,) = fresh_seeds(1)
    table = Table(
        f"The pixels' deviation in {count} unconditional samples, N = 30, seed {seed}",
        ["Problem", "α = 0", f"α = {STRONG_NOISE}, over that", "The same, with noise to the end"],
    )
    for name in DATA_SETS:
        problem = image_problem(load_problem(name))
        whole = (problem.settings().interval[0], 1)
        changes: list[dict[str, Any]] = [{"alpha": 0}, {}, {"interval": whole}]
        deviations = []
        for each in changes:
            settings = problem.presets.settings(
                "tuned", {"alpha": STRONG_NOISE, "steps": 30} | each
            )
            samples = sample_prior(problem.networks.drawing, count, seed, settings)
            deviations.append(float(samples.std()))
        still, *noisy = deviations
        table.rows.append([problem.title, f"{still:.3f}", *(f"{e / still:.2f}" for e in noisy)])
    return table

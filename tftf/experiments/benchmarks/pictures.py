"""How good the pictures are. Presets are tuned on seeds from 1,000 up, reported on lower ones."""

import math
from itertools import count
from pathlib import Path
from typing import Any

import torch

from tftf.core.diagnostics import mean_pairwise_distance
from tftf.core.errors import TFTFError
from tftf.experiments.prompts import EVERYDAY_PROMPTS, FACE_PROMPTS
from tftf.experiments.table import Table, counted, progress, with_error
from tftf.problems import load_problem
from tftf.problems.base import Problem
from tftf.problems.celebahq import CelebAHQ
from tftf.problems.images import ClassProblem
from tftf.training.independent_judge import IndependentJudge
from tftf.training.recipes import DATA_SETS
from tftf.views.pixels import NEGLIGIBLE

RUNS_A_CLASS = {"mnist": 12, "cifar10": 10}
LEAST_JUDGED = 0.002  # a lighter sample counts as wrong, which spares the ViT a fifth of its work
FACES_A_RUN = 8
RUNS_A_SUGGESTION = 8


def _judge(problem: Problem, data: Path | None) -> IndependentJudge | None:
    return IndependentJudge(DATA_SETS[problem.name].read(data), problem.device) if data else None


def _classes(name: str, quick: bool, data: Path | None = None) -> Table:
    problem = load_problem(name)
    assert isinstance(problem, ClassProblem)
    repeats, classes, vit = (
        1 if quick else RUNS_A_CLASS[name],
        len(problem.choices),
        _judge(problem, data),
    )
    rows: list[dict[str, Any]] = []
    for seed in progress(range(repeats * classes), problem.title):
        run = problem.sample(problem.choices[wanted := seed % classes], problem.settings(seed=seed))
        named, heavy = math.nan, run.weights > LEAST_JUDGED
        if vit:
            seen = vit.classify(vit.backbone.features(run.samples[heavy]))
            named = float(run.weights[heavy][seen == wanted].sum())
        rows.append(
            {
                "Weighted external accuracy, %": 100
                * run.weights[problem.classify(run.samples) == wanted].sum(),
                "Named by the ViT, %": 100 * named,
                "Undimmed": (run.weights * len(run.weights) >= NEGLIGIBLE).sum(),
                "Pairwise L2": mean_pairwise_distance(run.samples),
                "100·p(y)": 100 * math.exp(run.log_evidence),
                "Distinct founders": run.distinct_founders,
            }
        )
    runs = counted(repeats, "run")
    title = f"{problem.title}, tuned, K = {run.settings.particles}, {runs} a class"
    if vit:
        title += f". The ViT names {vit.accuracy_on_real_images():.0%} of held-out images"
    return Table(
        title, list(rows[0]), [[with_error((row[key] for row in rows), 1) for key in rows[0]]]
    )


def mnist(quick: bool) -> Table:
    return _classes("mnist", quick)


def cifar10(quick: bool, data: Path | None = None) -> Table:
    return _classes("cifar10", quick, data)


def celebahq(quick: bool, data: Path | None = None) -> Table:
    problem = load_problem("celebahq")
    assert isinstance(problem, CelebAHQ)
    particles = problem.settings().particles
    table = Table(
        f"CelebA-HQ, tuned, K = {particles}, one run a prompt",
        [
            "Prompts",
            "Runs",
            "All traits right by weight, %",
            "Pairwise L2",
            "Distinct founders",
            "Kernel distance in the ViT",
        ],
    )
    seeds, vit = count(), _judge(problem, data)
    groups = FACE_PROMPTS | {"Everyday words, typing errors, rare traits": tuple(EVERYDAY_PROMPTS)}
    for name, prompts in groups.items():
        accuracy, distance, founders, drawn = [], [], [], []
        for prompt in progress(prompts[: 2 if quick else None], name):
            try:
                run = problem.sample(prompt, problem.settings(seed=next(seeds)))
            except TFTFError:  # a refused prompt has nothing right
                accuracy.append(0.0)
                continue
            right = torch.tensor(problem.judge(run, EVERYDAY_PROMPTS.get(prompt, prompt)).correct)
            accuracy.append(float(run.weights[right].sum()))
            distance.append(mean_pairwise_distance(run.samples))
            founders.append(run.distinct_founders)
            drawn.append(run.resample(FACES_A_RUN))
        figures = [with_error(accuracy, 1, 100), with_error(distance, 1), with_error(founders, 1)]
        far = (
            f"{vit.distance_to_real_images(vit.backbone.features(torch.cat(drawn))):.2f}"
            if vit
            else "–"
        )
        table.rows.append([name, len(accuracy), *figures, far])
    return table


def suggestions(quick: bool) -> Table:
    problem, seeds = load_problem("celebahq"), range(1 if quick else RUNS_A_SUGGESTION)
    assert isinstance(problem, CelebAHQ)
    table = Table(
        f"The page's example prompts, tuned, {counted(len(seeds), 'run')} each",
        ["Prompt", "All traits right by weight, %", "In the worst run"],
    )
    for prompt in problem.examples.values():
        accuracy = []
        for seed in progress(seeds, prompt):
            run = problem.sample(prompt, problem.settings(seed=seed))
            right = torch.tensor(problem.judge(run, prompt).correct)
            accuracy.append(float(run.weights[right].sum()))
        table.rows.append([prompt, with_error(accuracy, 0, 100), f"{100 * min(accuracy):.0f}"])
    return table

"""The paper's claims about CIFAR-10: each method at the paper's settings, and at tuned ones."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tftf.lab.paper.charts import Result, pictures
from tftf.lab.paper.metrics import wasserstein
from tftf.lab.paper.runner import Runner
from tftf.lab.paper.tables import independent_judge
from tftf.lab.paper.trials import Trial, mean_of
from tftf.lab.training.independent_judge import IndependentJudge, cubic_kernel, mean_within
from tftf.problems.images import ImageProblem
from tftf.sampler.core.settings import Settings
from tftf.views.table import Table, progress, with_error

STEPS = 32  # in the place of the paper's 800, which would take days on a CPU
LONE_SAMPLES = 4  # in each run of the methods whose samples are independent of each other
POWER = 3  # of the likelihood in the last row, which is thus not of the posterior
OTHER_INTERVALS = ((5, 14), (9, 14), (7, 10))  # in sixteenths: the ends of the paper's range


def contenders(runner: Runner, problem: ImageProblem) -> dict[str, Settings]:
    """The rows of the table. Each is compared with the TFTF row of its own preset."""
    rows = {}
    for preset, steps in (("paper", {"steps": STEPS}), ("tuned", {})):
        size: dict[str, Any] = {"particles": runner.particles} if runner.particles else {}
        usual = problem.settings(preset, integrator="exponential", **steps, **size)
        rows[f"{preset}: TFTF"] = usual
        rows[f"{preset}: accelerated"] = quick = replace(usual, accelerated=True)
        for method, name in (("fmps", "FMPS"), ("flowchef", "FlowChef")):
            rival = problem.settings(preset, method=method, particles=LONE_SAMPLES, **steps)
            rows[f"{preset}: {name}, β = {rival.beta:g}"] = rival
        if preset == "paper":
            for start, end in OTHER_INTERVALS:
                name = f"paper: accelerated, from {start}/16 to {end}/16"
                rows[name] = replace(quick, interval=(start / 16, end / 16))
    rows[f"tuned: TFTF at γ = {POWER}"] = replace(usual, likelihood_power=POWER)
    return rows


def distance_between_runs(runs: Sequence[Tensor], real: Tensor) -> float:
    """The squared MMD. Only pictures of different runs are paired, so copies do not bias it."""
    pairs = [cubic_kernel(a, b).mean() for k, a in enumerate(runs) for b in runs[:k]]
    across = np.mean([cubic_kernel(run, real).mean() for run in runs])
    return float(np.mean(pairs) + mean_within(real) - 2 * across) if pairs else math.nan


def _judged(vit: IndependentJudge, classes: Sequence[str], trials: Sequence[Trial]) -> list[Any]:
    """Each run's accuracy, and each class's two distances to real images."""
    named, by_class = [], dict[int, list[Tensor]]()
    for trial in progress(trials, "The ViT"):
        distinct, places = torch.from_numpy(trial["drawn"]).unique(dim=0, return_inverse=True)
        features, label = vit.backbone.features(distinct)[places], classes.index(trial["target"])
        named.append(100 * float((vit.classify(features) == label).double().mean()))
        by_class.setdefault(label, []).append(features)
    kernel, transport = [], []
    for label, runs in by_class.items():
        real, pooled = vit.real_features(label), torch.cat(runs).numpy()
        kernel.append(distance_between_runs(runs, real))
        transport.append(wasserstein(pooled, np.ones(len(pooled)), real.numpy()))
    return [np.array(each) for each in (named, transport, kernel)]


def claims(runner: Runner) -> Result:
    problem, count = runner.images("cifar10"), runner.count(2, 20)
    vit = independent_judge(runner, problem)
    measures = {"Named by the ViT, %": 0, "Intra-class W₂": 1, "Intra-class kernel distance": 2}
    columns = [each for name in measures for each in (name, "less TFTF's")] if vit else []
    table = Table(
        f"{problem.title}, {problem.model_name} model, by weight",
        ["Run", "Runs", "ACC_L, %", "ACC_E, %", "Distinct founders", *columns],
    )
    sheets, reference = {}, list[Any]()
    for name, settings in contenders(runner, problem).items():
        moved = " from " in name  # these only have to show whether the accuracy holds
        trials = runner.trials(problem, settings, math.ceil(count / 2) if moved else count)
        row = [mean_of(trials, key, 0, 100) for key in ("own", "external")]
        row.append(mean_of(trials, "founders"))
        found = _judged(vit, problem.choices, trials) if vit else []
        if name.endswith("TFTF"):
            reference = found
        for own, theirs, digits in zip(found, reference, measures.values(), strict=False):
            gap = own - theirs[: len(own)]  # paired by class
            row += [with_error(own, digits), with_error(gap, digits)]
        table.rows.append([name, len(trials), *row])
        sheets[name] = np.stack([trial["pictures"][0] for trial in trials[:25]])
    return table, pictures(sheets)

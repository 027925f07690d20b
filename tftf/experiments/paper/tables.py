"""The methods side by side on images: the paper's three tables, its Figure 3 and its costs."""

import math
from collections.abc import Sequence

import numpy as np

from tftf.core.settings import Settings
from tftf.experiments.paper.charts import Result, bars, pictures
from tftf.experiments.paper.lab import Lab, Trial, mean_of
from tftf.experiments.paper.metrics import inception_score, wasserstein
from tftf.experiments.table import Estimate, Table, with_error
from tftf.methods import METHODS
from tftf.problems.images import ImageProblem
from tftf.training.recipes import DATA_SETS

REAL_IMAGES = 500  # of each class
NESTED = 4


def _pooled(trials: Sequence[Trial], key: str) -> np.ndarray:
    return np.concatenate([trial[key] for trial in trials])


def _score(trials: Sequence[Trial], classes: int) -> Estimate:
    """Over splits of one run a class."""
    splits = [trials[k : k + classes] for k in range(0, len(trials) - classes + 1, classes)]
    scores = [inception_score(_pooled(s, "probabilities"), _pooled(s, "weights")) for s in splits]
    return with_error(scores or [math.nan], 2)


def _class_distance(trials: Sequence[Trial], real: dict[str, np.ndarray]) -> Estimate:
    groups = {name: [trial for trial in trials if trial["target"] == name] for name in real}
    distances = [
        wasserstein(_pooled(group, "features"), _pooled(group, "weights"), real[name])
        for name, group in groups.items()
        if group
    ]
    return with_error(distances or [math.nan], 2)


def _real_features(lab: Lab, problem: ImageProblem) -> dict[str, np.ndarray]:
    if not lab.data or not problem.choices:
        return {}
    train, describe = (
        DATA_SETS[problem.name].read(lab.data).train,
        lab.features_of(problem).describe,
    )
    members = [(train.labels == k).nonzero()[:REAL_IMAGES, 0] for k in range(len(problem.choices))]
    features = [describe(train.images(index))[0].numpy() for index in members]
    return dict(zip(problem.choices, features, strict=True))


def compare(lab: Lab, problem: ImageProblem, contenders: dict[str, Settings], count: int) -> Result:
    features, real = lab.features_of(problem), _real_features(lab, problem)
    extra = [features.score, f"Intra-class W₂ in {features.space}"]
    table = Table(
        f"{problem.title}, K = {problem.settings().particles}, {count} runs a row, by weight",
        ["Method", "ACC_L, %", "ACC_E, %", "ESS", *(extra if problem.choices else ["CLIP score"])],
    )
    sheets = {}
    for name, settings in contenders.items():
        trials = lab.trials(problem, settings, count)
        row = [mean_of(trials, key, scale=100) for key in ("own", "external")]
        row.append(mean_of(trials, "ess"))
        if problem.choices:
            row += [_score(trials, len(problem.choices)), _class_distance(trials, real)]
        else:
            row.append(mean_of(trials, "clip_score", 3))
        table.rows.append([name, *row])
        sheets[name] = trials[min(count - 1, 1)]["pictures"]
    return table, pictures(sheets)


def _methods(lab: Lab, name: str, nested: bool = False) -> Result:
    problem = lab.problems[name]
    assert isinstance(problem, ImageProblem)
    contenders = {each.title: problem.settings(method=key) for key, each in METHODS.items()}
    if nested and not lab.quick:
        contenders[f"Nested TFTF, M = {NESTED}"] = problem.settings(nodes=NESTED)
    return compare(lab, problem, contenders, lab.count(2, 20 if problem.choices else 24))


def mnist(lab: Lab) -> Result:
    return _methods(lab, "mnist")


def cifar10(lab: Lab) -> Result:
    return _methods(lab, "cifar10", nested=True)


def celebahq(lab: Lab) -> Result:
    return _methods(lab, "celebahq")


def accelerated(lab: Lab) -> Result:
    problem = lab.images("cifar10")
    both = {"Exact gradient": problem.settings(), "Accelerated": problem.settings(accelerated=True)}
    return compare(lab, problem, both, lab.count(2, 20))


def importance(lab: Lab) -> Result:
    problem, count = lab.images("cifar10"), lab.count(1, 5)
    target, particles = problem.default_target, problem.settings().particles
    table = Table(
        f"{problem.title}, “{target}”, K = {particles}, {count} seeds",
        ["Method", "ESS", "ACC_E by weight, %"],
    )
    sheets = {}
    for method in ("is", "tftf"):
        trials = lab.trials(problem, problem.settings(method=method), count, [target])
        name = METHODS[method].title
        table.rows.append([name, mean_of(trials, "ess", 2), mean_of(trials, "external", 0, 100)])
        sheets[f"{name}: ESS {trials[0]['ess']:.2f} of {particles}"] = trials[0]["pictures"]
    return table, pictures(sheets)


def cost(lab: Lab) -> Result:
    problem, count = lab.images("cifar10"), lab.count(1, 2)
    contenders = {each.title: problem.settings(method=key) for key, each in METHODS.items()}
    contenders["TFTF, accelerated"] = problem.settings(accelerated=True)
    table = Table(
        f"{problem.title}, tuned, K = {problem.settings().particles}: counted calls a particle",
        ["Method", "N", "Flow", "Flow, backward", "Likelihood gradient", "Seconds"],
    )
    for name, settings in contenders.items():
        trials = lab.trials(problem, settings, count)
        forward, _, backward, gradient = map(round, trials[0]["calls"].tolist())
        table.rows.append(
            [name, settings.steps, forward, backward, gradient, mean_of(trials, "seconds")]
        )
    return table, bars(table, "Flow", "Flow, backward", "Seconds")

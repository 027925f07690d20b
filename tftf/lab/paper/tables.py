"""The methods side by side on images: the paper's three tables, its Figure 3 and its costs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import torch

from tftf.lab.paper.charts import Result, bars, pictures
from tftf.lab.paper.metrics import inception_score, wasserstein
from tftf.lab.paper.runner import Runner
from tftf.lab.paper.trials import Trial, mean_of
from tftf.lab.prompts import FACE_PROMPTS
from tftf.lab.training.independent_judge import IndependentJudge
from tftf.lab.training.recipes import DATA_SETS
from tftf.problems.images import ImageProblem, image_problem
from tftf.sampler.core.errors import BlowUpError
from tftf.sampler.core.settings import Settings
from tftf.sampler.methods import METHODS
from tftf.views.table import Estimate, Table, counted, progress, with_error

REAL_IMAGES = 500  # of each class
NESTED, PAPERS_NODES = 4, 1000
PAPERS_METHODS = ("tftf", "fmps", "flowchef")  # in its tables of images


def _pooled(trials: Sequence[Trial], key: str) -> np.ndarray:
    return np.concatenate([trial[key] for trial in trials])


def _score(trials: Sequence[Trial], classes: int) -> Estimate:
    """The Inception Score, averaged over splits that hold one run of each class."""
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


def _real_features(runner: Runner, problem: ImageProblem) -> dict[str, np.ndarray]:
    if not runner.data or not problem.choices:
        return {}
    train = DATA_SETS[problem.name].read(runner.data).train
    describe = runner.features_of(problem).describe
    members = [(train.labels == k).nonzero()[:REAL_IMAGES, 0] for k in range(len(problem.choices))]
    features = [describe(train.images(index))[0].numpy() for index in members]
    return dict(zip(problem.choices, features, strict=True))


def _by_the_vit(
    vit: IndependentJudge, problem: ImageProblem, trials: Sequence[Trial]
) -> list[Estimate]:
    """On a few pictures of each run, drawn by weight. Copies count once in the distance."""
    named, described = [], []
    for trial in progress(trials, "The ViT"):
        distinct, copies = torch.from_numpy(trial["drawn"]).unique(dim=0, return_counts=True)
        described.append(vit.backbone.features(distinct))
        if problem.choices:
            right = vit.classify(described[-1]) == problem.choices.index(str(trial["target"]))
            named.append(float(copies[right].sum() / copies.sum()))
    distance = Estimate(vit.distance_to_real_images(torch.cat(described)), math.nan, 2)
    return [with_error(named, 0, 100), distance] if problem.choices else [distance]


def independent_judge(runner: Runner, problem: ImageProblem) -> IndependentJudge | None:
    if runner.data and problem.shape[0] == 3 and find_spec("transformers"):
        return IndependentJudge(DATA_SETS[problem.name].read(runner.data), problem.device)
    return None


def compare(
    runner: Runner, problem: ImageProblem, contenders: dict[str, Settings], count: int
) -> Result:
    features, real = runner.features_of(problem), _real_features(runner, problem)
    vit = independent_judge(runner, problem)
    if problem.choices:
        extra = [features.score, f"Intra-class W₂ in {features.space}"]
    else:
        extra = ["CLIP score"]
    if vit:
        if problem.choices:
            extra.append("Named by the ViT, %")
        extra.append("Kernel distance in the ViT")
    first = next(iter(contenders.values()))
    table = Table(
        f"{problem.title}, {problem.model_name} model, {runner.preset}, "
        f"M × K = {first.nodes:,} × {first.particles}, "
        f"{counted(count, 'run')} a row, by weight",
        ["Method", "ACC_L, %", "ACC_E, %", "ESS", *extra],
    )
    sheets = {}
    for name, settings in contenders.items():
        try:
            trials = runner.trials(problem, settings, count)
        except BlowUpError:  # that is this method's result, and the others still have theirs
            table.rows.append([f"{name} (blew up)", *["–"] * (len(table.columns) - 1)])
            continue
        row = [mean_of(trials, key, scale=100) for key in ("own", "external")]
        row.append(mean_of(trials, "ess"))
        if problem.choices:
            row += [_score(trials, len(problem.choices)), _class_distance(trials, real)]
        else:
            row.append(mean_of(trials, "clip_score", 3))
        if vit:
            row += _by_the_vit(vit, problem, trials)
        table.rows.append([name, *row])
        sheets[name] = trials[min(count - 1, 1)]["pictures"]
    return table, pictures(sheets)


def _methods(runner: Runner, name: str, nested: bool = False) -> Result:
    problem = image_problem(runner.problems[name])
    nodes, contenders = _nodes(runner, nested), {}
    for key in PAPERS_METHODS if runner.as_paper else METHODS:
        method, settings = METHODS[key], runner.settings(problem, method=key, nodes=nodes)
        label = method.title
        if method.uses("beta"):
            label += f", β = {settings.beta:g}"
        contenders[label] = settings
        # All weighted methods have one target, which a stronger push hides at a small K.
        if method.weighted and method.uses("beta"):
            contenders[f"{method.title}, β = 1"] = replace(settings, beta=1)
    if nested and nodes == 1 and not (runner.quick or runner.nodes):
        contenders[f"Nested TFTF, M = {NESTED}"] = runner.settings(problem, nodes=NESTED)
    return compare(runner, problem, contenders, _runs(runner, problem, nodes))


def _nodes(runner: Runner, nested: bool) -> int:
    return runner.nodes or (PAPERS_NODES if nested and runner.as_paper and not runner.quick else 1)


def _runs(runner: Runner, problem: ImageProblem, nodes: int) -> int:
    """One for each prompt. Each class gets two runs, or one if that has many nodes."""
    if not problem.choices:
        return runner.count(2, sum(map(len, FACE_PROMPTS.values())))
    runs_a_class = 2 if nodes == 1 else 1
    return runner.count(2, runs_a_class * len(problem.choices))


def mnist(runner: Runner) -> Result:
    return _methods(runner, "mnist")


def cifar10(runner: Runner) -> Result:
    return _methods(runner, "cifar10", nested=True)


def celebahq(runner: Runner) -> Result:
    return _methods(runner, "celebahq")


def accelerated(runner: Runner) -> Result:
    problem = runner.images("cifar10")
    usual = runner.settings(problem, nodes=_nodes(runner, nested=True), accelerated=False)
    both = {"Exact gradient": usual, "Accelerated": replace(usual, accelerated=True)}
    return compare(runner, problem, both, _runs(runner, problem, usual.nodes))


def importance(runner: Runner) -> Result:
    problem, count = runner.images("cifar10"), runner.count(1, 5)
    target, particles = problem.default_target, runner.settings(problem).particles
    table = Table(
        f"{problem.title}, “{target}”, {runner.preset} at β = 1, K = {particles}, "
        + counted(count, "seed"),
        ["Method", "ESS", "ACC_E by weight, %"],
    )
    sheets = {}
    for method in ("is", "tftf"):
        trials = runner.trials(
            problem, runner.settings(problem, method=method, beta=1), count, [target]
        )
        name = METHODS[method].title
        table.rows.append([name, mean_of(trials, "ess", 2), mean_of(trials, "external", 0, 100)])
        sheets[f"{name}: ESS {trials[0]['ess']:.2f} of {particles}"] = trials[0]["pictures"]
    return table, pictures(sheets)


def cost(runner: Runner) -> Result:
    problem, count = runner.images("cifar10"), runner.count(1, 2)
    timed: dict[str, Any] = {"interval": (7 / 16, 12 / 16)} if runner.as_paper else {}
    # The paper times neither of these, which would take hours at its N.
    kept = [key for key in METHODS if not (runner.as_paper and key in ("is", "dflow"))]
    contenders = {METHODS[key].title: runner.settings(problem, method=key, **timed) for key in kept}
    contenders["TFTF, accelerated"] = runner.settings(problem, accelerated=True, **timed)
    particles = runner.settings(problem).particles
    table = Table(
        f"{problem.title}, {runner.preset}, K = {particles}: calls a particle",
        ["Method", "N", "Flow", "Flow, backward", "Likelihood gradient", "Seconds"],
    )
    for name, settings in contenders.items():
        trials = runner.trials(problem, settings, count)
        forward, _, backward, gradient = map(round, trials[0]["calls"].tolist())
        table.rows.append(
            [name, settings.steps, forward, backward, gradient, mean_of(trials, "seconds")]
        )
    return table, bars(table, "Flow", "Flow, backward", "Seconds")

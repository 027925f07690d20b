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
from tftf.lab.paper.runner import Lab
from tftf.lab.paper.trials import Trial, mean_of
from tftf.lab.table import Estimate, Table, counted, progress, with_error
from tftf.lab.training.independent_judge import IndependentJudge
from tftf.lab.training.recipes import DATA_SETS
from tftf.problems.images import ImageProblem, image_problem
from tftf.sampler.core.errors import BlowUpError
from tftf.sampler.core.settings import Settings
from tftf.sampler.methods import METHODS

REAL_IMAGES = 500  # of each class
NESTED, PAPERS_NODES = 4, 1000
PAPERS_METHODS = ("tftf", "fmps", "flowchef")  # in its tables of images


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


def independent_judge(lab: Lab, problem: ImageProblem) -> IndependentJudge | None:
    if lab.data and problem.shape[0] == 3 and find_spec("transformers"):
        return IndependentJudge(DATA_SETS[problem.name].read(lab.data), problem.device)
    return None


def compare(lab: Lab, problem: ImageProblem, contenders: dict[str, Settings], count: int) -> Result:
    features, real = lab.features_of(problem), _real_features(lab, problem)
    extra = [features.score, f"Intra-class W₂ in {features.space}"]
    extra, vit = extra if problem.choices else ["CLIP score"], independent_judge(lab, problem)
    if vit:
        extra += ["Named by the ViT, %"] * bool(problem.choices) + ["Kernel distance in the ViT"]
    first = next(iter(contenders.values()))
    table = Table(
        f"{problem.title}, {problem.model_name} model, {lab.preset}, "
        f"M × K = {first.nodes:,} × {first.particles}, "
        f"{counted(count, 'run')} a row, by weight",
        ["Method", "ACC_L, %", "ACC_E, %", "ESS", *extra],
    )
    sheets = {}
    for name, settings in contenders.items():
        try:
            trials = lab.trials(problem, settings, count)
        except BlowUpError:  # that is this method's result, and the others still have theirs
            table.rows.append([f"{name} (blew up)", *["–"] * (len(table.columns) - 1)])
            continue
        row = [mean_of(trials, key, scale=100) for key in ("own", "external")]
        row.append(mean_of(trials, "ess"))
        if problem.choices:
            row += [_score(trials, len(problem.choices)), _class_distance(trials, real)]
        else:
            row.append(mean_of(trials, "clip_score", 3))
        table.rows.append([name, *row, *(_by_the_vit(vit, problem, trials) if vit else [])])
        sheets[name] = trials[min(count - 1, 1)]["pictures"]
    return table, pictures(sheets)


def _methods(lab: Lab, name: str, nested: bool = False) -> Result:
    problem = image_problem(lab.problems[name])
    nodes, contenders = _nodes(lab, nested), {}
    for key in PAPERS_METHODS if lab.as_paper else METHODS:
        method, settings = METHODS[key], lab.settings(problem, method=key, nodes=nodes)
        contenders[method.title + f", β = {settings.beta:g}" * method.uses("beta")] = settings
        # All weighted methods have one target, which a stronger push hides at a small K.
        if method.weighted and method.uses("beta"):
            contenders[f"{method.title}, β = 1"] = replace(settings, beta=1)
    if nested and nodes == 1 and not (lab.quick or lab.nodes):
        contenders[f"Nested TFTF, M = {NESTED}"] = lab.settings(problem, nodes=NESTED)
    return compare(lab, problem, contenders, _runs(lab, problem, nodes))


def _nodes(lab: Lab, nested: bool) -> int:
    return lab.nodes or (PAPERS_NODES if nested and lab.as_paper and not lab.quick else 1)


def _runs(lab: Lab, problem: ImageProblem, nodes: int) -> int:
    """Two a class, or one of many nodes; one a prompt."""
    return lab.count(2, len(problem.choices) * (2 if nodes == 1 else 1) or 24)


def mnist(lab: Lab) -> Result:
    return _methods(lab, "mnist")


def cifar10(lab: Lab) -> Result:
    return _methods(lab, "cifar10", nested=True)


def celebahq(lab: Lab) -> Result:
    return _methods(lab, "celebahq")


def accelerated(lab: Lab) -> Result:
    problem = lab.images("cifar10")
    usual = lab.settings(problem, nodes=_nodes(lab, nested=True), accelerated=False)
    both = {"Exact gradient": usual, "Accelerated": replace(usual, accelerated=True)}
    return compare(lab, problem, both, _runs(lab, problem, usual.nodes))


def importance(lab: Lab) -> Result:
    problem, count = lab.images("cifar10"), lab.count(1, 5)
    target, particles = problem.default_target, lab.settings(problem).particles
    table = Table(
        f"{problem.title}, “{target}”, {lab.preset} at β = 1, K = {particles}, "
        + counted(count, "seed"),
        ["Method", "ESS", "ACC_E by weight, %"],
    )
    sheets = {}
    for method in ("is", "tftf"):
        trials = lab.trials(problem, lab.settings(problem, method=method, beta=1), count, [target])
        name = METHODS[method].title
        table.rows.append([name, mean_of(trials, "ess", 2), mean_of(trials, "external", 0, 100)])
        sheets[f"{name}: ESS {trials[0]['ess']:.2f} of {particles}"] = trials[0]["pictures"]
    return table, pictures(sheets)


def cost(lab: Lab) -> Result:
    problem, count = lab.images("cifar10"), lab.count(1, 2)
    timed: dict[str, Any] = {"interval": (7 / 16, 12 / 16)} if lab.as_paper else {}
    # The paper times neither of these, which would take hours at its N.
    kept = [key for key in METHODS if not (lab.as_paper and key in ("is", "dflow"))]
    contenders = {METHODS[key].title: lab.settings(problem, method=key, **timed) for key in kept}
    contenders["TFTF, accelerated"] = lab.settings(problem, accelerated=True, **timed)
    table = Table(
        f"{problem.title}, {lab.preset}, K = {lab.settings(problem).particles}: calls a particle",
        ["Method", "N", "Flow", "Flow, backward", "Likelihood gradient", "Seconds"],
    )
    for name, settings in contenders.items():
        trials = lab.trials(problem, settings, count)
        forward, _, backward, gradient = map(round, trials[0]["calls"].tolist())
        table.rows.append(
            [name, settings.steps, forward, backward, gradient, mean_of(trials, "seconds")]
        )
    return table, bars(table, "Flow", "Flow, backward", "Seconds")

"""What is kept of one run of an experiment."""

from collections.abc import Callable, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tftf.experiments.paper import metrics
from tftf.experiments.table import Estimate, with_error
from tftf.methods import METHODS
from tftf.problems.base import Problem
from tftf.problems.celebahq import CelebAHQ
from tftf.problems.images import ClassProblem, ImageProblem, predict
from tftf.problems.toy import Toy
from tftf.problems.toy_world import read_world
from tftf.runs.history import reduce
from tftf.runs.run import Run
from tftf.views.pixels import as_pixels

Trial = dict[str, Any]
EXACT_DRAWS = 2000
MOST_TRANSPORTED = 5000
MOST_PICTURES = 25
DRAWN_PICTURES = 8  # by weight, for the ViT
MOST_PAIRED = 256  # samples, for the diversity


def mean_of(trials: Sequence[Trial], key: str, digits: int = 1, scale: float = 1) -> Estimate:
    return with_error((trial[key] for trial in trials), digits, scale)


def exact_draws(target: str, count: int, seed: int) -> np.ndarray:
    posterior, rng = read_world(target).posterior, np.random.default_rng(seed)
    chosen = rng.choice(len(posterior.weights), count, p=posterior.weights.numpy())
    deviations = posterior.covariances[chosen, 0, :1].sqrt().numpy()
    return posterior.means[chosen].numpy() + deviations * rng.normal(size=(count, 2))


def measure(
    problem: Problem, run: Run, features_of: Callable[[ImageProblem], metrics.Features]
) -> Trial:
    weighted = METHODS[run.settings.method].weighted
    trial = {
        "target": run.target,
        "weights": run.weights.double().numpy(),
        "ess": run.ess if weighted else np.nan,
        "founders": run.distinct_founders,
        "log_evidence": run.log_evidence,
        "seconds": run.seconds,
        "calls": np.array(astuple(run.calls)) / run.settings.total,
    }
    if isinstance(problem, Toy):
        return trial | _on_toy(problem, run)
    assert isinstance(problem, ImageProblem)
    return trial | _on_images(problem, run, features_of(problem))


def _on_images(problem: ImageProblem, run: Run, space: metrics.Features) -> Trial:
    weights, order = run.weights.double(), run.weights.argsort(descending=True, stable=True)
    right = torch.tensor(problem.judge(run, run.target).correct)
    features, probabilities = space.describe(run.samples)
    believed, score = _by_the_likelihood(problem, run)
    return {
        "external": float(weights[right].sum()),
        "own": float(weights[believed].sum()),
        "clip_score": float(weights @ score.double()),
        "diversity": metrics.diversity(run.samples[:MOST_PAIRED], weights[:MOST_PAIRED]),
        "drawn": problem.resize(run.resample(DRAWN_PICTURES)).cpu().numpy(),
        "features": features.numpy(),
        "probabilities": probabilities.numpy(),
        "pictures": as_pixels(reduce(run.samples[order[:MOST_PICTURES]], 128)),
    }


def _by_the_likelihood(problem: ImageProblem, run: Run) -> tuple[Tensor, Tensor]:
    """Where the guiding model sees the target, and for a prompt its CLIP's cosine with it."""
    if isinstance(problem, ClassProblem):
        verdicts = predict(problem.network("likelihood"), run.samples, problem.resize).argmax(1)
        return verdicts == problem.choices.index(run.target), run.weights * torch.nan
    assert isinstance(problem, CelebAHQ)
    cosines = problem.cosines(run.samples, problem.stored_condition(run.target))
    return cosines.argmax(1) == 0, cosines[:, 0]


def _on_toy(problem: Toy, run: Run) -> Trial:
    world, samples = read_world(run.target), run.samples.numpy()
    reference = exact_draws(run.target, EXACT_DRAWS, run.settings.seed)
    compared = samples, run.weights.numpy()
    if len(samples) > MOST_TRANSPORTED:  # exact transport grows too slow
        compared = run.resample(EXACT_DRAWS).numpy(), np.ones(EXACT_DRAWS)
    return {
        "samples": samples,
        "w2": metrics.wasserstein(*compared, reference),
        "mode": problem.mode_weight(run, run.target),
        "mode_error": problem.mode_weight(run, run.target) - float(world.posterior.weights[0]),
        "evidence_error": run.log_evidence - world.log_evidence,
    }

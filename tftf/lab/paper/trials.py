"""What is kept of one run of an experiment."""

from collections.abc import Callable, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import torch

from tftf.lab.paper import metrics
from tftf.problems.base import Problem
from tftf.problems.images import ImageProblem, image_problem
from tftf.problems.target import Target
from tftf.problems.toy import mode_weight
from tftf.problems.toy_world import World, read_world
from tftf.sampler.runs.history import reduce
from tftf.sampler.runs.run import Run
from tftf.views.pixels import as_pixels
from tftf.views.table import Estimate, with_error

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
    trial = {
        "target": run.target,
        "weights": run.weights.double().numpy(),
        "ess": run.ess if run.kind == "weighted" else np.nan,
        "founders": run.distinct_founders,
        "log_evidence": run.log_evidence,
        "seconds": run.seconds,
        "warned": bool(run.warnings),
        "calls": np.array(astuple(run.calls)) / run.settings.total,
    }
    target = problem.parse_target(run.target)
    if world := problem.exact(target, run.settings):
        return trial | _on_toy(world, run)
    images = image_problem(problem)
    return trial | _on_images(images, target, run, features_of(images))


def _on_images(problem: ImageProblem, target: Target, run: Run, space: metrics.Features) -> Trial:
    weights, order = run.weights.double(), run.weights.argsort(descending=True, stable=True)
    right = torch.tensor(problem.judge(run, target).correct)
    features, probabilities = space.describe(run.samples)
    believed, score = problem.believed(run.samples, target)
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


def _on_toy(world: World, run: Run) -> Trial:
    samples = run.samples.numpy()
    reference = exact_draws(run.target, EXACT_DRAWS, run.settings.seed)
    compared = samples, run.weights.numpy()
    if len(samples) > MOST_TRANSPORTED:  # exact transport grows too slow
        compared = run.resample(EXACT_DRAWS).numpy(), np.ones(EXACT_DRAWS)
    return {
        "samples": samples,
        "w2": metrics.wasserstein(*compared, reference),
        "mode": mode_weight(run, world),
        "mode_error": mode_weight(run, world) - float(world.posterior.weights[0]),
    }

"""Distances and scores of weighted samples."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from tftf.problems.images import ImageProblem
from tftf.problems.networks import predict
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.support.extras import require

Array = np.ndarray


def wasserstein(points: Array, weights: Array, reference: Array) -> float:
    """W₂ between weighted points and evenly weighted ones, by exact optimal transport."""
    ot = require("ot", "POT", "The Wasserstein distance")
    weights = weights.astype(float) / weights.astype(float).sum()
    costs = ot.dist(points.astype(float), reference.astype(float))
    return float(ot.emd2(weights, ot.unif(len(reference)), costs, numItermax=10**8)) ** 0.5


def diversity(samples: Tensor, weights: Tensor) -> float:
    """The mean L2 distance between two different samples, each drawn by its weight."""
    first, second = torch.triu_indices(len(weights), len(weights), 1)
    pairs = weights[first] * weights[second]
    return float(pairs @ torch.pdist(samples.flatten(1)).double() / pairs.sum())


def inception_score(probabilities: Array, weights: Array) -> float:
    """exp of the weighted mean KL divergence of each sample's classes from the marginal's."""
    weights, probabilities = weights / weights.sum(), probabilities.astype(float) + 1e-12
    divergences = (probabilities * np.log(probabilities / (weights @ probabilities))).sum(1)
    return float(np.exp(weights @ divergences))


@dataclass(frozen=True)
class Features:
    """A network whose last features and class probabilities describe images on the scale -1..1."""

    score: str  # what its Inception Score may be called
    space: str
    describe: Callable[[Tensor], tuple[Tensor, Tensor]]


def judge_features(problem: ImageProblem) -> Features:
    *body, head = problem.networks["judge"].children()

    def describe(images: Tensor) -> tuple[Tensor, Tensor]:
        features = predict(nn.Sequential(*body), images, problem.resize)
        return features, predict(head, features).softmax(1)

    return Features("Judge score", "the judge's features", describe)


def inception_features(device: torch.device) -> Features:
    from torchvision.models import inception_v3

    try:
        network = inception_v3(weights="IMAGENET1K_V1").eval().to(device)
    except (OSError, RuntimeError) as error:
        raise TFTFError(
            "Inception-v3's weights could not be downloaded. Use --features judge."
        ) from error
    head, network.fc, network.transform_input = network.fc, nn.Identity(), False  # takes -1..1

    def describe(images: Tensor) -> tuple[Tensor, Tensor]:
        large = (F.interpolate(part, 299, mode="bilinear") for part in images.split(16))
        features = torch.cat([predict(network, part) for part in large])
        return features, predict(head, features).softmax(1)

    return Features("Inception Score", "Inception-v3's features", describe)

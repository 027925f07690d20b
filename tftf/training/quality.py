"""The measurements on a model card. Each returns rows of a description and a value."""

import torch
from torch import Tensor, nn

from tftf.models.classifiers import ResNet
from tftf.problems.images import predict
from tftf.training.data import Data

Rows = list[tuple[str, str]]
NEIGHBOUR_QUERIES = 500


def classifier_quality(classifier: nn.Module, data: Data) -> Rows:
    logits, labels = predict(classifier, data.test.images()), data.test.labels
    accuracy = (logits.argmax(1) == labels).double().mean()
    confidence = logits.softmax(1).amax(1).mean()
    return [
        (f"Accuracy on the {len(labels):,} test images", f"{accuracy:.2%}"),
        ("Mean probability of its own verdict on them", f"{confidence:.2%}"),
    ]


def ceiling_quality(samples: Tensor, likelihood: nn.Module, judge: nn.Module) -> Rows:
    """The external accuracy that an exact sampler tends to as K grows."""
    probabilities = predict(likelihood, samples).softmax(1)
    agreement = probabilities.gather(1, predict(judge, samples.clamp(-1, 1)).argmax(1, True))
    error, shares = agreement.std() / len(samples) ** 0.5, probabilities.mean(0)
    return [
        ("Accuracy ceiling", f"{agreement.mean():.3f} ± {error:.3f}"),
        ("Rarest and commonest class", f"{shares.min():.1%} and {shares.max():.1%}"),
    ]


def frechet_distance(first: Tensor, second: Tensor) -> float:
    """The squared W₂ distance between Gaussians fitted to two sets of features, each (N, D)."""
    first, second = first.double(), second.double()
    spread, other = first.T.cov(), second.T.cov()
    overlap = torch.linalg.eigvals(spread @ other).real.clamp(min=0).sqrt().sum()
    shift = (first.mean(0) - second.mean(0)).square().sum()
    return float(shift + spread.trace() + other.trace() - 2 * overlap)


def nearest_distances(images: Tensor, data: Data, mirrored: bool) -> Tensor:
    """Each image's L2 distance to the closest training image, or to its mirror image too."""
    views = [images, images.flip(-1)] if mirrored else [images]
    nearest = []
    for start in range(0, len(data.train), 5000):
        part = data.train.images(slice(start, start + 5000)).flatten(1)
        nearest += [torch.cdist(view.flatten(1), part).amin(1) for view in views]
    return torch.stack(nearest).amin(0)


def realism_quality(samples: Tensor, judge: ResNet, data: Data, mirrored: bool) -> Rows:
    """Distance to held-out images, and from training images, each beside real images' own."""
    samples, held_out = samples.clamp(-1, 1), data.test.images(slice(len(samples)))
    order = torch.randperm(len(data.train), generator=torch.Generator().manual_seed(0))
    real = data.train.images(order[: len(samples)])
    body = nn.Sequential(*list(judge)[:-1])
    reference = predict(body, held_out)
    ours, floor = (frechet_distance(predict(body, part), reference) for part in (samples, real))
    near, natural = (
        nearest_distances(part[:NEIGHBOUR_QUERIES], data, mirrored) for part in (samples, held_out)
    )
    return [
        (
            f"Fréchet distance to {len(held_out):,} held-out images, in the judge's features",
            f"{ours:.2f} (training images: {floor:.2f})",
        ),
        (
            "L2 distance to the nearest training image, median and least",
            f"{near.median():.1f} and {near.min():.1f} "
            f"(held-out images: {natural.median():.1f} and {natural.min():.1f})",
        ),
    ]

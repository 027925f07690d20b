"""The measurements on a model card. Each returns rows of a description and a value."""

import torch
from torch import Tensor, nn

from tftf.lab.training.caption_matching import trait_signs
from tftf.lab.training.data import Data
from tftf.lab.training.selection import TONE_BORDERS, skin_tones
from tftf.models.classifiers import ResNet
from tftf.models.clip import TEMPERATURE, Clip
from tftf.models.faces.captions import plain_caption
from tftf.models.faces.traits import TRAITS
from tftf.problems.networks import predict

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


def _balanced_accuracy(verdicts: Tensor, truth: Tensor) -> Tensor:
    """For each column, the mean of the accuracies where the trait is there and where it is not."""
    right = (verdicts == truth).double()
    sides = torch.stack([truth, ~truth])
    return ((right * sides).sum(1) / sides.sum(1)).nanmean(0)


def trait_quality(verdicts: Tensor, data: Data) -> Rows:
    """`verdicts` is (N, traits): a network's yes or no on each held-out face."""
    truth = trait_signs(data.test.labels) > 0
    balanced = dict(zip(TRAITS, _balanced_accuracy(verdicts, truth).tolist(), strict=True))
    accuracy = (verdicts == truth).double().mean()
    return [
        (f"Accuracy over {len(TRAITS)} traits, {len(truth):,} held-out faces", f"{accuracy:.1%}"),
        ("Balanced accuracy", ", ".join(f"{name} {share:.0%}" for name, share in balanced.items())),
    ]


def judge_traits(judge: nn.Module, images: Tensor) -> Tensor:
    return trait_signs(predict(judge, images) > 0) > 0


def clip_traits(clip: Clip, images: Tensor) -> Tensor:
    """(N, traits): the log odds of each trait's plain caption, against its opposite."""
    texts = [plain_caption({name: present}) for name in TRAITS for present in (True, False)]
    with torch.no_grad():
        embedded = clip.embed_texts(texts)
        parts = [clip.embed_images(part.to(embedded.device)) for part in images.split(256)]
        cosines = (torch.cat(parts) @ embedded.T).cpu()
    return (cosines[:, 0::2] - cosines[:, 1::2]) / TEMPERATURE


def trait_ceiling_quality(samples: Tensor, clip: Clip, judge: nn.Module) -> Rows:
    """For a prompt of one trait: the share of the posterior on which the judge agrees."""
    likelihoods = clip_traits(clip, samples).sigmoid()
    ceilings = (likelihoods * judge_traits(judge, samples)).sum(0) / likelihoods.sum(0)
    each = ", ".join(f"{name} {value:.2f}" for name, value in zip(TRAITS, ceilings, strict=True))
    return [
        ("Accuracy ceiling, mean over the traits", f"{ceilings.mean():.2f}"),
        ("By trait", each),
    ]


def group_shares(samples: Tensor, judge: nn.Module, data: Data) -> Rows:
    """Whether a sex, an age or a skin tone is thinned out, beside held-out faces judged alike."""

    def shares(images: Tensor) -> list[float]:
        traits = dict(zip(TRAITS, judge_traits(judge, images).double().mean(0), strict=True))
        tones = skin_tones(data.train, (images + 1) * 127.5).bincount(None, len(TONE_BORDERS) + 1)
        return [float(traits["male"]), 1 - float(traits["young"]), *(tones / len(images)).tolist()]

    names = ("men", "not young", "darkest skin", "dark", "light", "lightest")
    rows = zip(names, shares(samples), shares(data.test.images()), strict=True)
    listed = ", ".join(f"{name} {ours:.0%} ({real:.0%})" for name, ours, real in rows)
    return [("Shares of the samples (and of held-out faces)", listed)]


def ceiling_quality(samples: Tensor, likelihood: nn.Module, judge: nn.Module) -> Rows:
    """The external accuracy that an exact sampler tends to as K grows."""
    probabilities = predict(likelihood, samples).softmax(1)
    agreement = probabilities.gather(1, predict(judge, samples).argmax(1, True))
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
    held_out = data.test.images(slice(len(samples)))
    real = data.train.some(len(samples)).images()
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

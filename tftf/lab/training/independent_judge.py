"""A pretrained ViT as a second judge. It shares neither data nor design with our networks."""

from functools import cached_property

import torch
from torch import Tensor, nn

from tftf.lab.training.data import Data, Split
from tftf.lab.training.features import with_features
from tftf.lab.training.logistic import fit_probe
from tftf.models.pretrained import vit

PROBE_IMAGES = 700
REAL_IMAGES = 300


def cubic_kernel(left: Tensor, right: Tensor) -> Tensor:
    """That of KID, between all pairs."""
    return (left.double() @ right.double().T / left.shape[1] + 1) ** 3


def mean_within(features: Tensor) -> float:
    values, count = cubic_kernel(features, features), len(features)
    return float((values.sum() - values.trace()) / (count * (count - 1)))


def kernel_distance(first: Tensor, second: Tensor) -> float:
    """The unbiased squared MMD between two sets of features."""
    across = float(cubic_kernel(first, second).mean())
    return mean_within(first) + mean_within(second) - 2 * across


class IndependentJudge:
    def __init__(self, data: Data, device: torch.device) -> None:
        self.data, self.backbone = data, vit(device)

    def _described(self, split: Split, count: int) -> tuple[Tensor, Tensor]:
        chosen = with_features(split.some(count), self.backbone)
        assert chosen.features is not None
        return chosen.features, chosen.labels

    @cached_property
    def _held_out(self) -> tuple[Tensor, Tensor]:
        return self._described(self.data.test, REAL_IMAGES)

    @cached_property
    def _probe(self) -> nn.Linear:
        return fit_probe(*self._described(self.data.train, PROBE_IMAGES))

    def classify(self, features: Tensor) -> Tensor:
        """Class numbers, from the `backbone`'s features."""
        return self._probe(features).argmax(1)

    def real_features(self, label: int) -> Tensor:
        """Of the real images of one class that it has seen, about a hundred."""
        both = (self._described(self.data.train, PROBE_IMAGES), self._held_out)
        return torch.cat([features[labels == label] for features, labels in both])

    def accuracy_on_real_images(self) -> float:
        features, labels = self._held_out
        return float((self.classify(features) == labels).double().mean())

    def distance_to_real_images(self, features: Tensor) -> float:
        return kernel_distance(features, self._held_out[0])

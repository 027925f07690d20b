"""A pretrained ViT as a second judge. It shares neither data nor design with our networks."""

from functools import cached_property

import torch
from torch import Tensor, nn

from tftf.models.pretrained import vit
from tftf.training.data import Data, Split
from tftf.training.features import with_features
from tftf.training.logistic import fit_probe

PROBE_IMAGES = 700
REAL_IMAGES = 300


def kernel_distance(first: Tensor, second: Tensor) -> float:
    """The unbiased squared MMD between two sets of features, by the cubic kernel of KID."""

    def kernel(left: Tensor, right: Tensor) -> Tensor:
        return (left.double() @ right.double().T / left.shape[1] + 1) ** 3

    def within(features: Tensor) -> Tensor:
        values, count = kernel(features, features), len(features)
        return (values.sum() - values.trace()) / (count * (count - 1))

    return float(within(first) + within(second) - 2 * kernel(first, second).mean())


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

    def accuracy_on_real_images(self) -> float:
        features, labels = self._held_out
        return float((self.classify(features) == labels).double().mean())

    def distance_to_real_images(self, features: Tensor) -> float:
        return kernel_distance(features, self._held_out[0])

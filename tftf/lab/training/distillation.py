"""Distilling DINOv2 into a likelihood, by how alike it finds the images of a batch.

No output is imitated, so the likelihood's probabilities still answer to the labels alone.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import torch.nn.functional as F
from torch import Tensor, nn


def _gram(descriptions: Tensor) -> Tensor:
    centred = descriptions.float() - descriptions.float().mean(0)
    return (centred @ centred.T).flatten()


def alignment(first: Tensor, second: Tensor) -> Tensor:
    """Linear CKA (Kornblith et al., 2019), from 0 to 1, of two sets of features for N images."""
    return F.cosine_similarity(_gram(first), _gram(second), dim=0)


@dataclass(frozen=True)
class Distillation:
    layer: str  # the submodule whose output, averaged over the picture, follows the teacher
    weight: float

    @contextmanager
    def attached_to(self, network: nn.Module) -> Iterator[Callable[[Tensor], Tensor]]:
        """Gives a function from the teacher's features to the loss of the network's last call."""
        seen: list[Tensor] = []
        layer = network.get_submodule(self.layer)
        with layer.register_forward_hook(lambda _, __, out: seen.append(out.mean((2, 3)))):
            yield lambda features: self.weight * (1 - alignment(seen[-1], features))

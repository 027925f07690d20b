"""Readers for the data sets, in the layouts that their publishers use."""

from dataclasses import dataclass
from pathlib import Path

from torch import Tensor

from tftf.core.errors import TFTFError


@dataclass(frozen=True)
class Split:
    pixels: Tensor  # (N, C, H, W), uint8
    labels: Tensor  # (N,) class numbers

    def __len__(self) -> int:
        return len(self.pixels)

    def images(self, index: Tensor | slice = slice(None)) -> Tensor:
        """The chosen images on the models' scale, -1..1."""
        return self.pixels[index] / 127.5 - 1


@dataclass(frozen=True)
class Data:
    train: Split
    test: Split


def read_mnist(root: Path) -> Data:
    """MNIST under `root`/MNIST/raw, which torchvision downloads if it is not there."""
    from torchvision.datasets import MNIST

    try:
        parts = [MNIST(root, train=train, download=True) for train in (True, False)]
    except (RuntimeError, OSError, ValueError, AssertionError) as error:
        raise TFTFError(
            f"MNIST could not be read from {root / 'MNIST' / 'raw'} or downloaded there. "
            "Check the network, or point --data at the folder that holds MNIST/raw."
        ) from error
    return Data(*(Split(part.data[:, None], part.targets) for part in parts))

"""Readers for the data sets, in the layouts that their publishers use."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from torch import Tensor
from tqdm import tqdm

from tftf.models.faces.attributes import ATTRIBUTES, MODEL_LABELLED
from tftf.models.weights import asset_path
from tftf.problems.cifar10 import CLASSES as CIFAR10_CLASSES
from tftf.sampler.core.errors import TFTFError

FACE_SIZE = 64
HELD_OUT_FACES = 1 / 15  # the last 2,000 of 30,000
ATTRIBUTES_FILE = "CelebAMask-HQ-attribute-anno.txt"


@dataclass(frozen=True)
class Split:
    pixels: Tensor  # (N, C, H, W), uint8
    labels: Tensor  # (N,) class numbers, or (N, attributes) truth values of the face attributes
    features: Tensor | None = None  # (N, width), a pretrained network's; see features.py
    odds: Tensor | None = None  # (N,), of being shown in training; see selection.py

    def __len__(self) -> int:
        return len(self.pixels)

    def images(self, index: Tensor | slice = slice(None)) -> Tensor:
        """The chosen images on the models' scale, -1..1."""
        return self.pixels[index] / 127.5 - 1

    def to(self, device: torch.device) -> "Split":
        features = None if self.features is None else self.features.to(device)
        odds = None if self.odds is None else self.odds.to(device)
        return Split(self.pixels.to(device), self.labels.to(device), features, odds)

    def some(self, count: int) -> "Split":
        """The same random choice of `count` images every time."""
        index = torch.randperm(len(self), generator=torch.Generator().manual_seed(0))[:count]
        return Split(self.pixels[index], self.labels[index])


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


def read_cifar10(root: Path) -> Data:
    """CIFAR-10 from the folders `root`/cifar10/{train,test}/CLASS, or else as published.

    The published batches are `root`/cifar-10-batches-py, which torchvision downloads if need be.
    """
    if (root / "cifar10").is_dir():
        return Data(*(_read_class_folders(root / "cifar10" / part) for part in ("train", "test")))
    from torchvision.datasets import CIFAR10

    try:
        parts = [CIFAR10(root, train=train, download=True) for train in (True, False)]
    except (RuntimeError, OSError) as error:
        raise TFTFError(
            f"CIFAR-10 could not be read from {root} or downloaded there. Check the network, or "
            "point --data at the folder that holds cifar-10-batches-py or cifar10/train."
        ) from error
    train, test = (
        Split(torch.from_numpy(part.data).permute(0, 3, 1, 2), torch.tensor(part.targets))
        for part in parts
    )
    return Data(train, test)


def _read_class_folders(folder: Path) -> Split:
    paths, labels = list[Path](), list[int]()
    for label, name in enumerate(CIFAR10_CLASSES):
        found = sorted((folder / name).glob("[!.]*.png"))
        if not found:
            raise TFTFError(f"{folder / name} holds no PNG image. Unpack the data again.")
        paths += found
        labels += [label] * len(found)
    shown = tqdm(paths, "Reading images", leave=False, disable=None)
    return Split(torch.stack([_read_image(path, 32) for path in shown]), torch.tensor(labels))


def read_celebahq(root: Path) -> Data:
    """The faces and attributes of `root`/CelebAMask-HQ, reduced to 64×64."""
    folder = root / "CelebAMask-HQ"
    names, labels = _read_attributes(folder / ATTRIBUTES_FILE)
    shown = tqdm(names, "Reading faces", leave=False, disable=None)
    pixels = torch.stack(
        [_read_image(folder / "CelebA-HQ-img" / name, FACE_SIZE) for name in shown]
    )
    labels = torch.cat([labels, _read_model_labels(names)], dim=1)
    border = len(names) - max(2, round(len(names) * HELD_OUT_FACES))
    return Data(Split(pixels[:border], labels[:border]), Split(pixels[border:], labels[border:]))


def _read_attributes(path: Path) -> tuple[list[str], Tensor]:
    """A count, the attributes' names, then a file name and forty of 1 or -1 on each line."""
    try:
        text = path.read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        raise TFTFError(
            f"There is no {path}. Get CelebAMask-HQ from its authors, and point --data at the "
            "folder that holds it."
        ) from None
    except (OSError, UnicodeDecodeError) as error:
        raise TFTFError(f"{path} is not UTF-8 text. Use the file as published.") from error
    lines = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    if len(lines) < 5 or tuple(lines[1][1]) != ATTRIBUTES:
        raise TFTFError(f"{path} lacks the 40 attributes' header. Use the file as published.")
    rows = lines[2:]
    for number, (_, *values) in rows:
        if len(values) != len(ATTRIBUTES) or not set(values) <= {"1", "-1"}:
            raise TFTFError(f"{path}, line {number}: expected a file name and forty of 1 or -1.")
    if lines[0][1] != [str(len(rows))]:
        raise TFTFError(f"{path} has {len(rows)} faces, but its first line counts another number.")
    labels = torch.tensor([[value == "1" for value in row[1:]] for _, row in rows])
    return [row[0] for _, row in rows], labels


def _read_model_labels(names: list[str]) -> Tensor:
    """The model-labelled attributes of these faces, looked up by the number in each file name."""
    path = asset_path("celebahq-labels", ".json")
    try:
        rows = [bytes.fromhex(json.loads(path.read_bytes())["bits"][k]) for k in MODEL_LABELLED]
        bits = np.unpackbits(np.array([list(row) for row in rows], np.uint8), axis=1)
        return torch.from_numpy(bits.T[[int(Path(name).stem) for name in names]]).bool()
    except (ValueError, LookupError, TypeError) as error:
        raise TFTFError(
            f"{path} has no labels for these faces. Keep their published names, 0.jpg to 29999.jpg."
        ) from error


def _read_image(path: Path, size: int) -> Tensor:
    try:
        with Image.open(path) as image:
            image.draft("RGB", (2 * size, 2 * size))  # decodes a large JPEG many times faster
            small = image.convert("RGB").resize((size, size), Image.Resampling.LANCZOS)
    except OSError as error:
        raise TFTFError(
            f"The image {path} is missing or damaged. Unpack the data again."
        ) from error
    return torch.from_numpy(np.array(small)).permute(2, 0, 1)

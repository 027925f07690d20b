"""Tiny made-up data sets, in the published layouts."""

import struct

import numpy as np
import pytest
from PIL import Image

from tftf.lab.training.data import ATTRIBUTES_FILE
from tftf.models.faces.attributes import ATTRIBUTES
from tftf.problems.cifar10 import CLASSES


@pytest.fixture
def data_folder(tmp_path):
    root, rng = tmp_path / "data", np.random.default_rng(0)
    digits, faces = root / "MNIST" / "raw", root / "CelebAMask-HQ" / "CelebA-HQ-img"
    digits.mkdir(parents=True)
    faces.mkdir(parents=True)
    for part, count in (("train", 20), ("t10k", 4)):
        labels = np.arange(count, dtype=np.uint8) % 10
        images = rng.integers(0, 30, (count, 28, 28), dtype=np.uint8)
        images[np.arange(count), 4 + 2 * labels] = 255  # the class is the height of a bar
        header = struct.pack(">4i", 2051, count, 28, 28)
        (digits / f"{part}-images-idx3-ubyte").write_bytes(header + images.tobytes())
        header = struct.pack(">2i", 2049, count)
        (digits / f"{part}-labels-idx1-ubyte").write_bytes(header + labels.tobytes())
    for part, count in (("train", 2), ("test", 1)):
        for label, name in enumerate(CLASSES):
            (root / "cifar10" / part / name).mkdir(parents=True)
            for number in range(count):
                picture = Image.new("RGB", (32, 32), (25 * label, 99 * number, 0))
                picture.save(root / "cifar10" / part / name / f"{number}.png")
    lines = ["8", " ".join(ATTRIBUTES)]
    for number in range(8):
        Image.new("RGB", (256, 256), (30 * number, 0, 255)).save(faces / f"{number}.jpg")
        lines.append(
            f"{number}.jpg  " + " ".join("1" if k % 8 == number else "-1" for k in range(40))
        )
    (faces.parent / ATTRIBUTES_FILE).write_text("\n".join(lines) + "\n")
    return root

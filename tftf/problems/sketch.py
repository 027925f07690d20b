"""A partly observed picture as the target, alone or together with a class or a prompt.

Its text is a PNG of the classifiers' size as a data URL, in which transparent pixels are
unobserved, then " noise S". The text of any class or prompt follows on the next lines.
"""

import base64
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
from PIL import Image, ImageDraw
from torch import Tensor

from tftf.core.errors import TFTFError
from tftf.core.fields import Real, spell
from tftf.problems.picture_files import as_light_ink, is_dark_ink, open_picture, reduced
from tftf.problems.target import Target

PREFIX = "data:image/png;base64,"
NOISE = Real(3, low=0.02)
USUAL_NOISE = 0.5
Colour = tuple[int, int, int]
Stroke = tuple[Colour, float, Sequence[tuple[float, float]]]  # its width and points, in sides


@dataclass(frozen=True)
class Sketch(Target):
    rgba: bytes = field(repr=False)  # row by row; a pixel is opaque, or all zero
    shape: tuple[int, ...]  # (C, H, W)
    noise: float = USUAL_NOISE
    also: Target = field(default_factory=Target)

    @classmethod
    def of(cls, picture: Image.Image, shape: tuple[int, ...], noise: Any = USUAL_NOISE) -> "Sketch":
        """From a picture of just that size."""
        pixels = np.array(
            picture.convert("RGBA").convert("LA" if shape[0] == 1 else "RGBA").convert("RGBA")
        )
        seen = pixels[..., 3] > 127
        if not seen.any():
            raise TFTFError(
                "The picture is wholly transparent, so nothing is observed. Draw on it."
            )
        pixels[seen, 3], pixels[~seen] = 255, 0
        return cls(pixels.tobytes(), shape, NOISE.check("The sketch's noise", noise))

    @classmethod
    def read(cls, line: str, shape: tuple[int, ...]) -> "Sketch":
        url, marked, noise = line.strip().partition(" noise ")
        try:
            content = base64.b64decode(url.removeprefix(PREFIX), validate=True)
        except ValueError:
            raise TFTFError("The sketch is damaged or cut short. Draw it again.") from None
        picture = open_picture(io.BytesIO(content), "The sketch", shape[1] * shape[2])
        if picture.size != (shape[2], shape[1]):
            raise TFTFError(f"A sketch here has {shape[2]}×{shape[1]} pixels. Draw it again.")
        return cls.of(picture, shape, noise if marked else USUAL_NOISE)

    @property
    def picture(self) -> Image.Image:
        return Image.frombytes("RGBA", (self.shape[2], self.shape[1]), self.rgba)

    @cached_property
    def png(self) -> bytes:
        self.picture.save(file := io.BytesIO(), "png")
        return file.getvalue()

    @property
    def url(self) -> str:
        return PREFIX + base64.b64encode(self.png).decode()

    @property
    def seen(self) -> Tensor:
        """(H, W)"""
        return torch.from_numpy(np.array(self.picture)[..., 3] > 0)

    @property
    def values(self) -> Tensor:
        """(C, observed pixels), on the scale -1..1."""
        pixels = torch.from_numpy(np.array(self.picture))[self.seen]
        return pixels.T[: self.shape[0]] / 127.5 - 1

    def __str__(self) -> str:
        return "\n".join(filter(None, [f"{self.url} noise {spell(self.noise)}", str(self.also)]))

    @property
    def headline(self) -> str:
        sketch = f"a sketch with noise {spell(self.noise)}"
        return f"{self.also.headline}, through {sketch}" if str(self.also) else sketch

    @property
    def details(self) -> list[str]:
        return self.also.details


def is_sketch_text(target: Any) -> bool:
    return isinstance(target, str) and target.lstrip().startswith(PREFIX)


def drawn(strokes: Sequence[Stroke], shape: tuple[int, ...]) -> Sketch:
    picture, side = Image.new("RGBA", (shape[2], shape[1])), shape[2]
    for colour, width, points in strokes:
        line = [(x * side, y * side) for x, y in points]
        ImageDraw.Draw(picture).line(line, colour, round(width * side), joint="curve")
    return Sketch.of(picture, shape)


def read_sketch(path: Path, shape: tuple[int, ...], noise: Any) -> Sketch:
    """From any picture. Digits are light on dark, so for a grey flow dark ink is turned round."""
    picture, size = open_picture(path, str(path)), (shape[2], shape[1])
    exported = picture.size == size and picture.getchannel("A").getextrema()[0] == 0
    picture = reduced(picture, size)
    if shape[0] == 1 and not exported and is_dark_ink(picture):
        warnings.warn(f"{path} is read as dark ink, and turned round.", stacklevel=1)
        picture = as_light_ink(picture)
    return Sketch.of(picture, shape, noise)

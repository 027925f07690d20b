"""A partly observed picture as the target, alone or together with a class or a prompt.

Its text is a PNG of the classifiers' size as a data URL, in which transparent pixels are
unobserved. " noise S" follows for the pixels of a picture, and " pen P" if there are strokes, whose
pixels have the alpha 254. Strokes of ink alone end with " whole" or " part", of a digit. The text
of any class or prompt follows on the next lines.
"""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import torch
from PIL import Image, ImageDraw
from torch import Tensor

from tftf.problems.pictures import strokes
from tftf.problems.pictures.files import in_8_bits, opened_picture
from tftf.problems.target import Target
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Real, spell

PREFIX = "data:image/png;base64,"
NOISE = Real(3, low=0.02)
PICTURE_NOISE, PEN_NOISE = 0.1, 0.4
UNSTATED_NOISE = 0.5  # of a text that states no noise, as stored links and run files may
PICTURE, PEN = 255, 254  # alphas
EXTENTS = ("part", "whole")
Colour = tuple[int, int, int]
Stroke = tuple[Colour, float, Sequence[tuple[float, float]]]  # its width and points, in sides


@dataclass(frozen=True)
class Sketch(Target):
    rgba: bytes = field(repr=False)  # row by row; a pixel has the alpha PICTURE or PEN, or is all 0
    shape: tuple[int, ...]  # (C, H, W)
    noise: float = PICTURE_NOISE
    also: Target = field(default_factory=Target)
    pen_noise: float = PEN_NOISE
    is_whole_digit: bool = False  # which is then centred and scaled, with blank all round it

    @classmethod
    def of(
        cls,
        picture: Image.Image,
        shape: tuple[int, ...],
        noise: Any = PICTURE_NOISE,
        pen_noise: Any = None,
    ) -> "Sketch":
        """From a picture of just that size. Without a `pen_noise`, no pixel is a stroke's."""
        pixels = np.array(
            picture.convert("RGBA").convert("LA" if shape[0] == 1 else "RGBA").convert("RGBA")
        )
        seen = pixels[..., 3] > 127
        if not seen.any():
            raise TFTFError(
                "The picture is wholly transparent, so nothing is observed. Draw on it."
            )
        drawn = (pixels[..., 3] == PEN) & (pen_noise is not None)
        pixels[seen & ~drawn, 3], pixels[~seen] = PICTURE, 0
        # A noise that no pixel has is left at its default, so that equal sketches are equal.
        sketch = cls(pixels.tobytes(), shape)
        if (seen & ~drawn).any():
            sketch = replace(sketch, noise=NOISE.check("The picture's noise", noise))
        if drawn.any():
            sketch = replace(sketch, pen_noise=NOISE.check("The stroke's noise", pen_noise))
        return replace(sketch, is_whole_digit=sketch.must_be_whole)

    @classmethod
    def read(cls, line: str, shape: tuple[int, ...]) -> "Sketch":
        line = line.strip()
        rest, _, extent = line.rpartition(" ")
        if extent not in EXTENTS:
            rest, extent = line, ""
        rest, has_pen, pen_noise = rest.partition(" pen ")
        url, has_noise, noise = rest.partition(" noise ")
        default_noise = PICTURE_NOISE if has_pen else UNSTATED_NOISE
        sketch = cls.of(
            picture_at(url, shape),
            shape,
            noise if has_noise else default_noise,
            pen_noise if has_pen else None,
        )
        if not sketch.is_ink_alone:
            return sketch
        whole = extent == "whole" if extent else strokes.is_whole_if_unstated(sketch.ink)
        return replace(sketch, is_whole_digit=whole)

    @property
    def picture(self) -> Image.Image:
        return Image.frombytes("RGBA", (self.shape[2], self.shape[1]), self.rgba)

    @cached_property
    def png(self) -> bytes:
        file = io.BytesIO()
        self.picture.save(file, "png")
        return file.getvalue()

    @property
    def url(self) -> str:
        return PREFIX + base64.b64encode(self.png).decode()

    @property
    def seen(self) -> Tensor:
        """(H, W): the pixels that are not transparent."""
        return self._alpha > 0

    @property
    def kept(self) -> Tensor:
        """(H, W): the pixels that were kept from a picture."""
        return self._alpha == PICTURE

    @property
    def drawn(self) -> Tensor:
        """(H, W): the pixels that were drawn with the pen."""
        return self._alpha == PEN

    @property
    def _alpha(self) -> Tensor:
        return torch.from_numpy(np.array(self.picture)[..., 3])

    @property
    def colours(self) -> Tensor:
        """(C, H, W), on the scale -1..1."""
        channels = torch.from_numpy(np.array(self.picture)).permute(2, 0, 1)
        return channels[: self.shape[0]] / 127.5 - 1

    @property
    def values(self) -> Tensor:
        """(C, pixels that are seen)"""
        return self.colours[:, self.seen]

    @property
    def ink(self) -> Tensor:
        """(H, W): the light strokes of a grey sketch. Its dark ones mark places as surely blank."""
        return self.drawn & (self.colours[0] > 0) & (self.shape[0] == 1)

    @property
    def is_ink_alone(self) -> bool:
        return bool(self.ink.any() and not self.kept.any())

    @property
    def must_be_whole(self) -> bool:
        return self.is_ink_alone and strokes.is_too_large_for_a_part(self.ink)

    def as_whole_digit(self) -> "Sketch":
        """Marks ink as a whole digit. A sketch with a part of a picture stays in its place."""
        return replace(self, is_whole_digit=self.is_ink_alone)

    @cached_property
    def placed(self) -> "Sketch":
        """As it lies on the samples. Only a whole digit is moved."""
        if not self.is_whole_digit:
            return self
        pixels = strokes.in_digit_frame(self.ink)[..., None] * torch.tensor([255, 255, 255, PEN])
        return replace(self, rgba=pixels.byte().numpy().tobytes())

    def _noises(self) -> dict[str, float]:
        noises = {}
        if self.kept.any():
            noises["noise"] = self.noise
        if self.drawn.any():
            noises["pen"] = self.pen_noise
        return noises

    def __str__(self) -> str:
        line = " ".join([self.url, *(f"{k} {spell(v)}" for k, v in self._noises().items())])
        if self.is_ink_alone:
            line += " whole" if self.is_whole_digit else " part"
        return "\n".join(filter(None, [line, str(self.also)]))

    @property
    def headline(self) -> str:
        kind = "a drawn digit" if self.is_whole_digit else "a sketch"
        sketch = f"{kind} with noise {' and '.join(map(spell, self._noises().values()))}"
        return f"{self.also.headline}, through {sketch}" if str(self.also) else sketch

    @property
    def details(self) -> list[str]:
        return self.also.details


@dataclass(frozen=True)
class Pad:
    """What can be drawn for a problem."""

    shape: tuple[int, ...]  # that its classifiers were trained at, whatever the flow
    inks: Mapping[str, Colour]
    ready_strokes: Mapping[str, Sequence[Stroke]]
    outline: str = ""  # of where the flow's subjects lie: an SVG path on a square of 100

    @property
    def ready(self) -> dict[str, Sketch]:
        return {name: drawn(lines, self.shape) for name, lines in self.ready_strokes.items()}


def is_sketch_text(target: Any) -> bool:
    return isinstance(target, str) and target.lstrip().startswith(PREFIX)


def picture_at(url: str, shape: tuple[int, ...]) -> Image.Image:
    try:
        content = base64.b64decode(url.strip().removeprefix(PREFIX), validate=True)
    except ValueError:
        raise TFTFError("The sketch is damaged or cut short. Draw it again.") from None
    with opened_picture(io.BytesIO(content), "The sketch", shape[1] * shape[2]) as opened:
        picture = in_8_bits(opened).convert("RGBA")
    if picture.size != (shape[2], shape[1]):
        raise TFTFError(f"A sketch here has {shape[2]}×{shape[1]} pixels. Draw it again.")
    return picture


def drawn(lines: Sequence[Stroke], shape: tuple[int, ...]) -> Sketch:
    picture, side = Image.new("RGBA", (shape[2], shape[1])), shape[2]
    for colour, width, points in lines:
        line = [(x * side, y * side) for x, y in points]
        ImageDraw.Draw(picture).line(line, (*colour, PEN), round(width * side), joint="curve")
    return Sketch.of(picture, shape, pen_noise=PEN_NOISE)

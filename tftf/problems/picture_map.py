"""A fixed plane on which a problem's pictures, classes and traits have their places."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.support.marks import read_table


@dataclass(frozen=True)
class PictureMap:
    """A picture's place is a linear function of a classifier's scores. All lie within ±1."""

    axes: list[list[float]]  # (scores, 2)
    centre: list[float]
    marks: list[str]  # the classes or traits
    points: list[list[float]]  # of held-out pictures
    having: list[int]  # for each point, a bit for each of the marks that it has

    @classmethod
    def read(cls, path: Path) -> "PictureMap":
        try:
            return cls(**read_table(path))
        except (ValueError, TypeError) as error:
            raise TFTFError(f"{path} is damaged. Write it again with `tftf train`.") from error

    def place(self, scores: Tensor) -> Tensor:
        return scores @ torch.tensor(self.axes) - torch.tensor(self.centre)

    def fitting(self, wanted: Mapping[str, bool]) -> Tensor:
        """Which of the points have, or lack, all of these marks."""
        bits, fits = torch.tensor(self.having), torch.ones(len(self.points), dtype=torch.bool)
        for mark, present in wanted.items():
            fits &= (bits >> self.marks.index(mark) & 1) == present
        return fits

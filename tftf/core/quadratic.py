"""A log-likelihood that is quadratic, as that of a linear observation with Gaussian noise is."""

import math
from dataclasses import dataclass

from torch import Tensor


@dataclass(frozen=True)
class Quadratic:
    """log p(y | x) = peak − |misfit − matrix·(x − centre)|²/2, in float64 on the CPU."""

    matrix: Tensor  # R, (m, D): a row for each reading
    centre: Tensor  # (D,)
    misfit: Tensor  # (m,)
    peak: float

    def rescaled(self, scale: float, power: float) -> "Quadratic":
        """For data that are divided by `scale`, and with the likelihood to this `power`."""
        root = math.sqrt(power)
        return Quadratic(
            root * scale * self.matrix,
            self.centre / scale,
            root * self.misfit,
            power * self.peak,
        )

    def misfits(self, x: Tensor) -> Tensor:
        """(B, m)"""
        return self.misfit - (x.flatten(1).cpu().double() - self.centre) @ self.matrix.T

"""The pilot: a few particles follow the ODE through all noise levels, to see where it acts.

With σ = (1−t)/t, the state x/t is the data plus σ times the noise. A direction in which the data
have the deviation s is decided near σ = s, so steps that are even in log σ suit data of any scale.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import torch
from torch import Tensor

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import Model
from tftf.sampler.core.proposal import draw_noise

PARTICLES = 32
KEPT = 16  # how many of them have their states stored
LEVELS_A_DECADE, HIGHEST_DECADE = 4, 8
ONSET_SPREAD = 0.01  # the spread of x̂₁, in units of σ, above which it counts as depending on x
SETTLED = 0.15  # the most that the predicted noise changes between two levels, once all is decided
WIDTH_KEPT = 0.87  # such long steps make the samples too narrow
WIDEST_AT_BEST = 8  # the widest direction's deviation over the chosen scale
NEAR_ONE = (0.4, 2.5)


@dataclass(frozen=True)
class Pilot:
    """What the pilot has measured, in the data's own units."""

    samples: Tensor
    states: dict[float, Tensor]  # x/t of some particles, by the noise level
    first_spread: float  # of x̂₁ at t = 0, where it should be the data's mean for every noise
    lowest: float  # the noise levels between which the flow decides anything
    highest: float
    informative: float  # from here down, x̂₁ says more of the data than of the flow's own error
    floor: float  # under this level, the flow's own error or its rounding takes over
    deviation: float  # of a coordinate
    widest: float  # the deviation along the widest direction, up to √D times as much

    @property
    def scale(self) -> float:
        """The `data_scale`. Data of a deviation near 1 keep the flow's own time."""
        scale = max(
            self.deviation ** (2 / 3) * self.widest ** (1 / 3), self.widest / WIDEST_AT_BEST
        )
        return 1.0 if NEAR_ONE[0] < scale < NEAR_ONE[1] else rounded(min(max(scale, 1e-9), 1e9))

    @property
    def narrowest(self) -> float:
        """About the deviation of the finest thing that the flow decides."""
        return min(8 * self.lowest, self.deviation)

    def grid(self, step: float) -> dict[str, Any]:
        """The settings for steps of about this length in log σ."""
        lowest = max(self.floor, self.lowest / 2)
        return log_grid(lowest, self.highest, step) | {"data_scale": self.scale}


def log_grid(lowest: float, highest: float, step: float) -> dict[str, Any]:
    levels = rounded(lowest), rounded(highest)
    steps = 2 + math.ceil(math.log(levels[1] / levels[0]) / step)
    return {"noise_range": levels, "steps": max(steps, 8)}


def rounded(value: float) -> float:
    """To two digits, since people read the settings that a run has chosen."""
    return float(f"{value:.2g}")


def fixed_noise(count: int, shape: tuple[int, ...], device: torch.device) -> Tensor:
    """The same for every seed, so that a flow always gets the same settings and verdict."""
    return draw_noise((count, *shape), torch.Generator().manual_seed(0)).to(device)


def run_pilot(model: Model, noise: Tensor, early_gain: float) -> Pilot:
    """An adapter multiplies its network's error at t = 0 by the `early_gain`."""
    rounding = torch.finfo(noise.dtype).eps
    floor = max(8 * rounding, 1e-11)  # t cannot come nearer to 1
    lowest_power = math.ceil(LEVELS_A_DECADE * math.log10(floor))
    powers = range(LEVELS_A_DECADE * HIGHEST_DECADE, lowest_power - 1, -1)
    levels = [10 ** (power / LEVELS_A_DECADE) for power in powers]
    x, guess = noise, model.evaluate(noise, 0.0, weigh=False).lookahead
    before = noise  # the noise that was predicted at the level above
    highest, informative, lowest = 0.0, 0.0, levels[0]
    states = {}
    first_spread = spread_of(guess) / early_gain
    first_apart = _farthest(guess, 0)
    for above, level in pairwise(levels):
        t = 1 / (1 + level)
        x = t * guess + level * t * before
        try:
            now = model.evaluate(x, t, weigh=False)
        except TFTFError:
            if level > 1e-3:
                raise
            floor = above  # a flow need not have a value so near the end
            break
        predicted = x - t * now.velocity  # the noise, in a form that rounding spares
        if level < 0.3 and size_of(predicted) > max(2, 1.4 * size_of(before)):
            floor = above  # a network's error in x̂₁, divided by σ
            break
        guess = now.lookahead
        blur = 4 * rounding * (x.abs() + guess.abs())
        apart = _farthest(guess, blur)
        if not highest and apart > ONSET_SPREAD * level:
            highest = above
        if not informative and apart > ONSET_SPREAD * level + 2 * first_apart:
            informative = above
        if ((predicted - before).abs() > SETTLED + blur * (1 + 1 / level)).any():
            lowest = level
        before = predicted
        if highest:
            states[level] = x[:KEPT] / t
    offsets = (guess - guess.mean(0)).flatten(1).cpu().double()
    deviation = max(size_of(offsets) / WIDTH_KEPT, floor)
    most = max(deviation, _widest(offsets) / WIDTH_KEPT)
    lowest = max(floor, min(lowest, deviation / 4))
    highest, informative = (max(level, 12 * most) for level in (highest, informative))
    return Pilot(guess, states, first_spread, lowest, highest, informative, floor, deviation, most)


def _farthest(points: Tensor, blur: Tensor | float) -> float:
    """The largest distance of a point from their mean, less the `blur` that rounding explains."""
    return float(((points - points.mean(0)).abs() - blur).clamp(min=0).flatten(1).norm(dim=1).max())


def size_of(values: Tensor) -> float:
    """The root mean square."""
    return math.sqrt(values.cpu().double().square().mean())


def spread_of(values: Tensor) -> float:
    """The root mean square about the batch's mean."""
    return size_of(values - values.mean(0))


def _widest(offsets: Tensor) -> float:
    """The root mean square of (n, D) offsets along their widest direction.

    One half finds the direction and the other measures it, since few points in many dimensions
    always look wide along their own principal axis.
    """
    first, second = offsets.chunk(2)
    found = []
    for finding, measuring in ((first, second), (second, first)):
        axis = torch.linalg.eigh(finding @ finding.T).eigenvectors[:, -1] @ finding
        found.append(float((measuring @ axis).square().mean() / (axis @ axis + 1e-300)))
    return math.sqrt(sum(found) / 2)

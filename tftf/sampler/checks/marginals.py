"""Whether a flow is the marginal velocity of the straight path, which TFTF's SDE takes it to be.

A local test clears exact flows at little cost. Any other flow is solved as an ODE and as an SDE,
which end in one distribution if it is such a flow. Every trained flow leaves a small gap.
"""

import math
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from tftf.sampler.checks.pilot import Pilot, fixed_noise
from tftf.sampler.core.model import Model
from tftf.sampler.core.proposal import draw_noise
from tftf.sampler.core.settings import Settings
from tftf.sampler.methods import in_force
from tftf.sampler.methods.paths import solve

DIFFERENCE = 0.1  # the finite differences' step, in deviations of the noise
MOST_AXES, RANDOM_AXES = 16, 6  # in more dimensions, the Laplacian is estimated
MOST_LEVELS = 10
EXACT = 0.02  # a residual or a first spread under this is mere rounding
FITS_FROM = 0.85  # the correlation of the heat equation's two sides, where they tell the source

STEP = 0.25  # in log σ
DIRECTIONS = 8
NUMBERS = 2**17  # in all particles of a solve
FEWEST_PARTICLES, MOST_PARTICLES = 256, 2048
# The gaps that are allowed between the ODE's and the SDE's samples, in deviations of the data.
EXACT_GAP = 0.13
TRAINED_GAP = 0.2  # trained flows of up to 8 dimensions stay under it, and curved paths exceed it
LARGE_FLOWS_GAP = 0.5  # larger networks err more
FEW_DIMENSIONS = 32
CURVED_SPREAD = 0.3  # it is 0 for an exact flow, under 0.1 for the shipped ones, 1 on a cosine path


@dataclass(frozen=True)
class HeatTest:
    """With y = x/t, u = σ² and m = x̂₁, noise of the deviation s gives the heat equation

        ∂m/∂u − (∂m/∂y)·(m − y)/u = s²·Δm/2.

    For Gaussian data both sides are 0, and then no test can tell s from the data's own deviation.
    """

    residual: float  # with s = 1, in deviations of the noise, at the level where it is largest
    source: float | None  # s, if the flow tells it clearly


def heat_test(model: Model, pilot: Pilot) -> HeatTest:
    rng = torch.Generator().manual_seed(0)
    levels = [level for level in pilot.states if level > 4 * pilot.lowest]
    residuals, sides = [0.0], []
    for level in levels[:: max(1, math.ceil(len(levels) / MOST_LEVELS))]:
        y = pilot.states[level]
        found = _sides(model, y, level, rng) / min(level, max(pilot.widest, level / 6))
        left, first, second = found
        # Two independent estimates of the Laplacian, so that their own noise is not counted.
        squares = ((left - first) * (left - second) - (first - second) ** 2 / 4).sum(1)
        rounding = 2 * torch.finfo(y.dtype).eps * float(y[0].norm()) / level / DIFFERENCE**2
        residuals.append(math.sqrt(max(0, squares.quantile(0.6))) - rounding)
        sides.append(found.flatten(1))
    return HeatTest(max(residuals), _source(*torch.cat(sides, 1)) if sides else None)


def _sides(model: Model, y: Tensor, level: float, rng: torch.Generator) -> Tensor:
    """(3, B, D): the left side and two estimates of the right one, each times u."""

    def guesses(points: Tensor, factor: float = 1) -> Tensor:
        t = 1 / (1 + level * math.sqrt(factor))
        found = model.evaluate(t * points.reshape(-1, *y.shape[1:]), t, weigh=False)
        return found.lookahead.reshape(points.shape)

    size, middle = y[0].numel(), guesses(y)
    along = DIFFERENCE / 2 * (middle - y)
    left = guesses(y - along, 1 + DIFFERENCE / 2) - guesses(y + along, 1 - DIFFERENCE / 2)
    if size <= MOST_AXES:
        axes = torch.eye(size, device="cpu").view(size, 1, *y.shape[1:])
    else:
        axes = draw_noise((RANDOM_AXES, *y.shape), rng).sign()
    offsets = DIFFERENCE * level * axes.to(y)
    bends = (guesses(y + offsets) + guesses(y - offsets) - 2 * middle) / DIFFERENCE**2 / 2
    if size <= MOST_AXES:
        first = second = bends.sum(0)  # the exact Laplacian
    else:
        first, second = (half.mean(0) for half in bends.chunk(2))
    return torch.stack([left / DIFFERENCE, first, second]).flatten(2).cpu().double()


def _source(left: Tensor, first: Tensor, second: Tensor) -> float | None:
    power, across = float(first @ second), float(left @ (first + second) / 2)
    if power < 1e-5 * len(left) or across <= FITS_FROM * math.sqrt(power * float(left @ left)):
        return None
    return math.sqrt(across / power)


def is_exact(pilot: Pilot, heat: HeatTest) -> bool:
    return max(heat.residual, pilot.first_spread / max(1, pilot.deviation)) < EXACT


def is_straight(model: Model, pilot: Pilot, heat: HeatTest, most: int) -> bool:
    """Whether the ODE and the SDE agree. It uses `most` particles only if fewer leave a doubt."""
    if is_exact(pilot, heat):
        return True
    if pilot.first_spread > max(CURVED_SPREAD, 0.75 * pilot.deviation):
        return False  # the noise alone says where each particle ends
    for count in sorted({min(512, most), most}):
        gap, largest = noise_gap(model, pilot, solver(pilot, count)), largest_gap(pilot, count)
        if not 0.5 * largest < gap < 2 * largest:
            break
    return gap < largest


def usual_count(size: int) -> int:
    return min(max(FEWEST_PARTICLES, NUMBERS // size), MOST_PARTICLES)


def largest_gap(pilot: Pilot, count: int) -> float:
    """A flow that is exact at t = 0 gets no allowance for a network's error."""
    size = pilot.samples[0].numel()
    allowance = min(TRAINED_GAP * max(1, size / 8) ** 0.25, LARGE_FLOWS_GAP)
    by_chance = 3.5 * math.sqrt(2 / count)
    return round(max(by_chance, min(allowance, EXACT_GAP + 3 * pilot.first_spread)), 2)


def solver(pilot: Pilot, count: int) -> Settings:
    return Settings(method="none", particles=count, interval=(0, 1), **pilot.grid(STEP))


def solved(model: Model, pilot: Pilot, settings: Settings) -> Tensor:
    """The flow's samples under these settings: (K, D), in float64 and divided by `data_scale`."""
    like = pilot.samples
    noise = fixed_noise(settings.particles, like.shape[1:], like.device)
    scaled, rng = model.with_changes(1, settings.data_scale, None), torch.Generator()
    ends = solve(scaled, noise, in_force(settings), rng.manual_seed(settings.seed + 1))
    model.count(**vars(scaled.calls))
    return ends.flatten(1).cpu().double()


def noise_gap(model: Model, pilot: Pilot, settings: Settings) -> float:
    """The largest W₁ distance between the ODE's samples and the SDE's along a principal axis."""
    plain, noisy = (solved(model, pilot, replace(settings, sde=sde)) for sde in ("off", "both"))
    units = _units(plain)
    plain, noisy = (plain - plain.mean(0)) / units, (noisy - plain.mean(0)) / units
    both = torch.cat([plain, noisy])[::2]
    axes = torch.linalg.svd(both - both.mean(0), full_matrices=False).Vh[:DIRECTIONS].T
    plain, noisy = plain @ axes, noisy @ axes
    # A network's error shows most across the data's thin directions, where it matters least.
    widths = plain.std(0).clamp(min=0.5 * float(plain.std(0).max()) + 1e-12)
    half = len(plain) // 2
    chance = sum(_distance(each[:half], each[-half:]) ** 2 for each in (plain, noisy)) / 4
    return float(((_distance(plain, noisy) ** 2 - chance).clamp(min=0).sqrt() / widths).max())


def step_gap(model: Model, pilot: Pilot, settings: Settings) -> float:
    """How far twice the steps move the ODE's samples. A few may change their mode."""
    plain, finer = (
        solved(model, pilot, replace(settings, steps=factor * settings.steps)) for factor in (1, 2)
    )
    return float(((plain - finer) / _units(finer)).square().mean(1).sqrt().quantile(0.75))


def _units(samples: Tensor) -> Tensor:
    """Each coordinate's deviation. One that hardly varies, as a picture's border, counts less."""
    deviations = samples.std(0)
    share = 1e-6 if len(deviations) <= FEW_DIMENSIONS else 0.3
    return deviations.clamp(min=share * float(deviations.max()) + 1e-12)


def _distance(left: Tensor, right: Tensor) -> Tensor:
    return (left.sort(0).values - right.sort(0).values).abs().mean(0)

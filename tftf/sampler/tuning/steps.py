"""How many steps a run needs, and whether those that were asked for will do."""

import math
from itertools import pairwise
from typing import Any

from tftf.sampler.checks.pilot import log_grid
from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.settings import Settings
from tftf.sampler.methods import in_force, matters
from tftf.sampler.tuning.outcome import blame

STEP = 0.11  # in log σ, for 256 particles and an observation that is no surprise
USUAL_PARTICLES, USUAL_READINGS, USUAL_SURPRISE = 256, 64, 16
MOST_STEPS = 2000
MOST_A_STEP = 0.3  # of the variance along one direction
TIME_STEPS = ("steps", "noise_range", "data_scale")
COARSE = "The time steps are too few where the samples are decided, so the result may be far off."


def suited_steps(
    lowest: float, highest: float, floor: float, total: int, readings: int, surprise: float
) -> dict[str, Any]:
    """The grid for a flow and a likelihood that act between the levels `lowest` and `highest`.

    The error of the steps falls with their length squared, and so does that of the range's ends.
    It must stay under the Monte Carlo error, and it grows with the `surprise`: the squared
    distance of the posterior from the prior, in the prior's deviations.
    """
    finer = max(1, total / USUAL_PARTICLES) ** 0.25 * max(1, surprise / USUAL_SURPRISE) ** 0.5
    step = STEP / max(finer, (readings / USUAL_READINGS) ** 0.5)
    grid = log_grid(max(floor, lowest / finer), min(highest * finer, 1e12), step)
    return grid | {"steps": min(grid["steps"], MOST_STEPS)}


def coarse_warning(
    settings: Settings, departures: dict[str, Any], narrowest: float, widest: float
) -> str | None:
    """A warning, if the user's settings give too few steps for data of deviations in this range."""
    # Most other methods can only take even steps, so there the method itself may be the cause.
    names = (*TIME_STEPS, "final_stride" if matters(settings, "noise_range") else "method")
    if departures.keys() & set(names) and _are_coarse(settings, narrowest, widest):
        return f"{COARSE} {blame(departures, *names)}"
    return None


def _are_coarse(settings: Settings, narrowest: float, widest: float) -> bool:
    """Whether one step decides much of a direction, for data of deviations between these."""
    times = make_grid(in_force(settings)).times
    count = 1 + math.ceil(math.log(max(1, widest / narrowest)))
    for k in range(count + 1):
        deviation = narrowest * (widest / narrowest) ** (k / count) / settings.data_scale
        decided = [(deviation * t) ** 2 / ((deviation * t) ** 2 + (1 - t) ** 2) for t in times]
        if max(later - earlier for earlier, later in pairwise(decided)) > MOST_A_STEP:
            return True
    return False

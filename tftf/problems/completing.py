"""Sampling through a sketch: its likelihood, the settings that suit it, and what comes out."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import torch
from torch import Tensor

from tftf.core.settings import Settings
from tftf.core.step import Steps
from tftf.methods import METHODS
from tftf.models.observation import Observation, from_observation
from tftf.problems.base import Figure
from tftf.problems.sketch import Sketch
from tftf.runs.run import Run

MOST_WEIGHED = 300  # observed values over the noise's variance; past it one founder is left
COMPLETIONS = 16
NO_POSTERIOR = (
    "These are plausible completions, each drawn on its own, and not a weighted posterior."
)
GUIDED: dict[str, Any] = {
    "interval": (0.05, 0.8),
    "tempering": None,
    "guidance_cap": None,
    "beta": 1,
    "diversify": 0,
    "resample_below": 0.5,
}


def sketch_likelihood(sketch: Sketch, resize: Callable[[Tensor], Tensor]) -> Observation:
    seen = sketch.seen
    return from_observation(
        sketch.values, lambda x: resize(x)[:, :, seen.to(x.device)], sketch.noise
    )


def suited_changes(sketch: Sketch) -> dict[str, Any]:
    """From the tuned preset. The push that an observation needs grows with it, so it has no cap."""
    sharpness = sketch.values.numel() / sketch.noise**2
    # Lone particles follow a class or a prompt poorly, so there the weights are kept for longer.
    if str(sketch.also) and sharpness <= 10 * MOST_WEIGHED:
        return GUIDED | {"interval": (0.05, 0.75), "tempering": 1.5, "guidance_cap": 4}
    if sharpness <= MOST_WEIGHED:
        return GUIDED
    return GUIDED | {
        "interval": (0.05, 0.9),
        "particles": 1,
        "nodes": COMPLETIONS,
        "resample_nodes_below": 0,
    }


def are_completions(settings: Settings) -> bool:
    return (
        METHODS[settings.method].resamples
        and settings.particles == 1 < settings.nodes
        and not settings.resample_nodes_below
    )


def as_completions(steps: Steps, total: int) -> Steps:
    """Lone particles without their weights, of which one would hold everything."""
    for step in steps:
        even = torch.full_like(step.weights, 1 / total)
        yield replace(step, weights=even, weight_parts=None, log_evidence=math.nan)


def misfit(run: Run, sketch: Sketch, resize: Callable[[Tensor], Tensor]) -> float:
    """The root mean square error on the observed values, by weight."""
    errors = resize(run.samples)[:, :, sketch.seen] - sketch.values
    return float(run.weights @ errors.square().mean((1, 2))) ** 0.5


def ink_covered(run: Run, sketch: Sketch, resize: Callable[[Tensor], Tensor]) -> float:
    """The share of the sketch's ink that is ink in the samples, by weight; NaN without any."""
    if sketch.shape[0] != 1:
        return math.nan
    found = resize(run.samples)[:, 0, sketch.seen][:, sketch.values[0] > 0]
    return float(run.weights @ (found > 0).to(run.weights).mean(1))


def fit_figures(run: Run, sketch: Sketch, resize: Callable[[Tensor], Tensor]) -> list[Figure]:
    error, covered = misfit(run, sketch, resize), ink_covered(run, sketch, resize)
    figures = [Figure("Misfit to the sketch", f"{error:.2f}", f"noise {sketch.noise:g}")]
    if not math.isnan(covered):
        figures.append(Figure("Ink covered", f"{covered:.0%}"))
    return figures

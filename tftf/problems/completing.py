"""Sampling through a sketch: its likelihood, the settings that suit it, and what comes out."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import torch
from torch import Tensor

from tftf.problems.pictures import strokes
from tftf.problems.pictures.sketch import Sketch
from tftf.problems.verdict import Statistic, Verdict
from tftf.sampler.core.settings import Settings
from tftf.sampler.runs.run import Run

MOST_WEIGHED = 300  # observed values over the noise's variance; past it one founder is left
COMPLETIONS = 16
ONLY_COMPLETIONS = (
    "These are plausible completions, each drawn on its own, and not a weighted posterior."
)
WHOLE_DIGIT = "As a whole digit, the drawing was centred and scaled, and the rest counts as blank."
MISMATCH = (
    "The sketch and “{asked}” do not fit together in this run: most samples miss {given_up}. "
    "{remedy}"
)
MISFIT = (
    "The samples miss the sketch by {times:.0f} times its noise, so the flow draws nothing like "
    "it. Check that the sketch shows what you meant."
)
FITS_WITHIN, FINEST_FIT = 2, 0.15  # noises; and the flows copy no picture more finely
GUIDED: dict[str, Any] = {
    "interval": (0.05, 0.8),
    "tempering": 1.5,
    "guidance_cap": 4,
    "beta": 1,
    "diversify": 0,
    "resample_below": 0.5,
}
LONE: dict[str, Any] = GUIDED | {
    "interval": (0.05, 0.9),
    "tempering": None,
    "guidance_cap": None,  # the push that a picture needs grows with its size
    "particles": 1,
    "nodes": COMPLETIONS,
    "resample_nodes_below": 0,
}
# No weights correct a lone particle, so its class or prompt pushes this many times as hard.
LONE_INSISTENCE = 4.0

Resize = Callable[[Tensor], Tensor]


class SketchLikelihood:
    """Gaussian on each observed value, with a noise for each pixel."""

    def __init__(self, sketch: Sketch, resize: Resize) -> None:
        placed, self.resize = sketch.placed, resize
        values, noises = placed.colours, torch.full(sketch.shape[1:], torch.inf)
        if placed.ink.any():
            line, noises = strokes.observe_ink(placed.ink, sketch.pen_noise, sketch.is_whole_digit)
            values = values.where(placed.kept, line)
        # A stroke of colour, or of "surely blank", marks all that it covers.
        noises[placed.drawn & ~placed.ink], noises[placed.kept] = sketch.pen_noise, sketch.noise
        self.seen = noises.isfinite()
        self.values, self.noises = values[:, self.seen], noises[self.seen]
        self.stated = placed.seen[self.seen]  # by the user, unlike the blank beside a stroke

    def __call__(self, pictures: Tensor) -> Tensor:
        constant = len(self.values) * float((self.noises * math.sqrt(2 * math.pi)).log().sum())
        return self._gaussian(pictures, self.noises**-2) - constant

    def tempered(self, pictures: Tensor, t: float, settings: Settings) -> Tensor:
        """Of look-aheads. Each pixel's variance is widened by what is still open at time t.

        The `settings` are those in force, whose tempering already grows with the power.
        """
        precisions = settings.likelihood_power / self.noises**2
        doubt = precisions if settings.tempering is None else settings.tempering
        return self._gaussian(pictures, precisions * t**2 / (t**2 + doubt * (1 - t) ** 2))

    def errors(self, pictures: Tensor) -> Tensor:
        """(B, C, observed pixels)"""
        return self.resize(pictures)[:, :, self.seen.to(pictures.device)] - self.values.to(pictures)

    def _gaussian(self, pictures: Tensor, precisions: Tensor) -> Tensor:
        return -(self.errors(pictures).square() @ precisions.to(pictures)).sum(1) / 2


def suited_changes(sketch: Sketch) -> dict[str, Any]:
    """From the tuned preset. A stroke of ink leaves several founders, and one of colour hardly."""
    sharpness = sketch.shape[0] * int(sketch.kept.sum()) / sketch.noise**2
    in_colour = sketch.shape[0] > 1 and sketch.drawn.any()
    return LONE if in_colour or sharpness > MOST_WEIGHED else GUIDED


def misfit(run: Run, likelihood: SketchLikelihood) -> float:
    """The root mean square error on a picture's kept part and along the strokes, by weight."""
    errors = likelihood.errors(run.samples)[:, :, likelihood.stated]
    return float(run.weights @ errors.square().mean((1, 2))) ** 0.5


def ink_covered(run: Run, likelihood: SketchLikelihood) -> float:
    """The share of the sketch's ink that is ink in the samples, by weight; NaN without any."""
    if run.samples.shape[1] != 1:
        return math.nan
    found = likelihood.resize(run.samples)[:, 0, likelihood.seen][:, likelihood.values[0] > 0]
    return float(run.weights @ (found > 0).to(run.weights).mean(1))


def judge_sketch(
    run: Run, sketch: Sketch, resize: Resize, asked: Verdict, believed: Tensor | None
) -> Verdict:
    """`asked` is the verdict on any class or prompt beside the sketch.

    `believed` tells where the guiding model sees that. The external one overlooks small traits.
    """
    likelihood = SketchLikelihood(sketch, resize)
    error, covered = misfit(run, likelihood), ink_covered(run, likelihood)
    noise = sketch.noise if sketch.kept.any() else sketch.pen_noise
    figures = [Statistic("Misfit to the sketch", f"{error:.2f}", f"noise {noise:g}")]
    if not math.isnan(covered):
        figures.append(Statistic("Ink covered", f"{covered:.0%}"))
    remarks = []
    if asked.correct and believed is not None:
        followed = float(run.weights[torch.tensor(asked.correct) | believed].sum())
        if followed < 0.5 or error > FITS_WITHIN * max(noise, FINEST_FIT):
            given_up = f"“{sketch.also.headline}”" if followed < 0.5 else "the sketch"
            remedy = "Change one of them, or raise the sketch's noise."
            if run.kind == "weighted" and suited_changes(sketch) is LONE:
                remedy = "Such a sketch is followed better by completions: set K to 1."
            words = {"asked": sketch.also.headline, "given_up": given_up, "remedy": remedy}
            remarks.append(MISMATCH.format(**words))
    elif error > FITS_WITHIN * max(noise, FINEST_FIT):
        remarks.append(MISFIT.format(times=error / noise))
    failed = bool(remarks)
    if run.kind == "completions":
        remarks.append(ONLY_COMPLETIONS)
    if sketch.is_whole_digit:
        remarks.append(WHOLE_DIGIT)
    figures = [*asked.figures, *figures]
    return replace(asked, figures=figures, remark=" ".join(remarks), failed=failed, if_rare="")

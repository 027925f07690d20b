"""Measuring the likelihood, among the prior's samples and at the posterior.

A reading is one independent number that a linear observation gives about x.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import torch
from torch import Tensor

from tftf.sampler.checks.pilot import PARTICLES, log_grid, rounded
from tftf.sampler.checks.survey import Survey
from tftf.sampler.core.model import LogLikelihood, Model, Quadratic
from tftf.sampler.core.settings import MOST_TEMPERING, Settings
from tftf.sampler.methods import has_independent_particles
from tftf.sampler.tuning import curvature, scout
from tftf.sampler.tuning.peaks import Probes
from tftf.sampler.tuning.steps import USUAL_PARTICLES, suited_steps

FEW_READINGS, MANY_READINGS = 8, 128
TEMPERED_CAP = 3.0  # a longer push means that the gradient has outrun the tempering
UNDER_THE_NOISE = 8  # the run ends this far under the sharpest reading's noise
SCOUTS_STEP = 0.3  # in log σ
SUSPICIOUS_RESAMPLINGS = 4  # under a Gaussian prior the scout needs one or two, wherever y is
TRAPPED_FOUNDERS = 6  # a scout of 256 particles that keeps fewer is trapped between modes
UNRESOLVED = (
    "The likelihood's noise of {:.2g} is finer than {} can resolve, in the samples or in the times "
    "near 1. Call torch.set_default_dtype(torch.float64), or centre the data and rescale them."
)


@dataclass(frozen=True)
class AtThePosterior:
    quadratic: Quadratic | None  # if the Gaussian look-ahead can use it
    sharpness: float  # 1/variance of the sharpest reading
    surprise: float = 0.0
    # If y lies between modes of the prior, x̂₁ fits it only on the ridge between them, and a
    # gradient through the flow would keep every particle there.
    is_between_modes: bool = False


def tempering(sharpness: float, scale: float) -> float:
    """No less than 1, since an early look-ahead is uncertain under any likelihood."""
    return rounded(min(max(1, sharpness * scale**2), MOST_TEMPERING))


class LikelihoodSurvey:
    """Each measurement is made once, and only if a choice needs it. `model` counts the calls."""

    def __init__(self, survey: Survey, log_likelihood: LogLikelihood, given: Settings) -> None:
        self.survey, self.given, self.power = survey, given, given.likelihood_power
        self.model = Model(survey.velocity, log_likelihood)
        self.most_readings = curvature.most_readings(math.prod(survey.shape))

    @cached_property
    def values(self) -> Tensor:
        return self.model.log_likelihood(self.survey.pilot.samples)

    @cached_property
    def gradients(self) -> Tensor | None:
        return curvature.gradients_at(self.model, self.survey.pilot.samples)

    @cached_property
    def probes(self) -> Probes | None:
        return Probes.around(self.survey.pilot.samples, self.model, self.power)

    @cached_property
    def quadratic(self) -> Quadratic | None:
        """The log-likelihood as a quadratic, if it is one. Of too many readings, it has some."""
        points, gradients = self.survey.pilot.samples, self.gradients
        if gradients is None or not curvature.is_affine(self.model, points, gradients):
            return None
        found = curvature.fit_quadratic(self.model, points)
        if found is None:
            return None
        pilot = self.survey.pilot
        found = replace(found, flow_error=pilot.first_spread / pilot.deviation)
        is_complete = len(found.matrix) <= self.most_readings
        if is_complete and not curvature.describes(found, points, gradients):
            return None
        return found

    @property
    def readings(self) -> int:
        return len(self.quadratic.matrix) if self.quadratic else 0

    @property
    def has_too_many_readings(self) -> bool:
        return self.readings > self.most_readings

    @property
    def gives_completions(self) -> bool:
        return has_independent_particles(self.given) and self.readings > MANY_READINGS

    @cached_property
    def sharpness(self) -> float:
        """The curvature among the prior's samples, which sets the tempering."""
        if self.quadratic:
            return curvature.sharpest_reading(self.quadratic)
        pilot = self.survey.pilot
        smooth = curvature.sharpness(self.model, pilot.samples, self.gradients)
        if self.probes:
            smooth = max(smooth, self.probes.sharpness(self.model))
        # A hard condition has no curvature. It is about as narrow as the share that meets it.
        share = max(float(self.values.isfinite().double().mean()), 1 / len(self.values))
        return smooth if share == 1 else max(smooth, (share * pilot.deviation) ** -2)

    @cached_property
    def at_the_posterior(self) -> AtThePosterior:
        is_usable = self.survey.has_gradient and not self.has_too_many_readings
        quadratic = self.quadratic if is_usable else None
        is_hopeless = self.has_too_many_readings or self.gives_completions
        seen = None
        if self.survey.thorough and not is_hopeless:
            seen = self._scout(quadratic)
        if seen is None:
            return AtThePosterior(quadratic, self.sharpness)
        points = torch.cat([self.survey.pilot.samples[:1], seen.samples])
        there = None if self.gradients is None else curvature.gradients_at(self.model, points)
        if (
            self.quadratic
            and there is not None
            and curvature.describes(self.quadratic, points, there)
        ):
            if quadratic and self._is_trapped(seen):
                seen = self._scout(None, accelerated=True) or seen
                return AtThePosterior(
                    quadratic, self.sharpness, seen.surprise, is_between_modes=True
                )
            return AtThePosterior(quadratic, self.sharpness, seen.surprise)
        sharpness = curvature.sharpness(
            self.model, points[1:], None if there is None else there[1:]
        )
        return AtThePosterior(None, max(self.sharpness, sharpness), seen.surprise)

    def _is_trapped(self, seen: scout.Scouting) -> bool:
        """Coarse steps alone may have troubled the scout, so a larger and finer one decides."""
        if seen.resamplings < SUSPICIOUS_RESAMPLINGS or self.readings > FEW_READINGS:
            return False
        again = self._scout(self.quadratic, SCOUTS_STEP / 3, particles=USUAL_PARTICLES)
        return not again or again.founders < TRAPPED_FOUNDERS

    def _scout(
        self, quadratic: Quadratic | None, step: float = SCOUTS_STEP, **changes: Any
    ) -> scout.Scouting | None:
        pilot = self.survey.pilot
        grid = log_grid(self._lowest(self.sharpness), pilot.informative, step)
        trial = Settings(
            particles=PARTICLES,
            likelihood_power=self.power,
            beta=0.0 if self.gradients is None else 1.0,
            tempering=tempering(self.sharpness, pilot.scale),
            data_scale=pilot.scale,
            lookahead="gaussian" if quadratic else "estimate",
            guidance_cap=None if self.quadratic else 2 * TEMPERED_CAP,
            **grid,
        )
        return scout.scout(self.model, replace(trial, **changes), quadratic, pilot.samples)

    def _lowest(self, sharpness: float) -> float:
        pilot, noise = self.survey.pilot, (self.power * sharpness + 1e-300) ** -0.5
        return max(pilot.floor, min(pilot.lowest / 2, noise / UNDER_THE_NOISE))

    def steps(self, settings: Settings) -> dict[str, Any]:
        """The noise range and the number of steps for TFTF."""
        found, pilot = self.at_the_posterior, self.survey.pilot
        lowest = self._lowest(found.sharpness)
        readings = self.readings if settings.lookahead == "gaussian" else 0
        return suited_steps(
            lowest, pilot.informative, pilot.floor, settings.total, readings, found.surprise
        )

    @property
    def unresolved(self) -> str | None:
        """The refusal, if rounding the samples or the time would blur a reading."""
        if not self.quadratic:
            return None
        samples, noise = self.survey.pilot.samples, (self.power * self.sharpness) ** -0.5
        rounding = torch.finfo(samples.dtype).eps
        sizes = samples.flatten(1).cpu().double().abs().mean(0)
        blur = rounding * float((self.quadratic.matrix.abs() @ sizes).max()) * self.power**0.5
        is_blurred = blur > 0.3 or noise < 8 * rounding
        return UNRESOLVED.format(noise, samples.dtype) if is_blurred else None

    @property
    def is_a_loss(self) -> bool:
        """Whether it curves upwards between all the prior's samples."""
        if self.gradients is None:
            return False
        apart = self.survey.pilot.samples.flatten(1).cpu().double().diff(dim=0)
        return bool(((self.gradients.diff(dim=0) * apart).sum(1) > 0).all())

    @cached_property
    def peak_share(self) -> float:
        """The prior's share under a peak that its few samples have missed, or else 1."""
        quadratic = self.quadratic
        if quadratic is None and self.values.std() != 0:
            return 1.0  # the floor is neither quadratic nor flat, so no peak can be told from it
        probes = self.probes
        if probes is None:
            return 1.0
        if quadratic is None:
            return probes.share_above(self.values[:1])
        floor = quadratic.peak - quadratic.misfits(probes.points).square().sum(1) / 2
        return probes.share_above(floor)

    @property
    def mild_power(self) -> float:
        """A likelihood power at which the prior's own samples would nearly do."""
        possible = self.values[self.values.isfinite()]
        spread = float(possible.std()) if len(possible) > 1 else 0
        return float(f"{max(1e-12, min(self.power / 10, 2 / (spread + 1e-9))):.1g}")

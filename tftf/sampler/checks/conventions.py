"""Recognising a model of another convention, by trying the wrappers that would convert it."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import torch
from torch import Tensor

from tftf.sampler.checks.conversions import (
    Adapted,
    from_ddpm,
    from_denoiser,
    from_prediction,
    from_reversed_time,
    from_source,
)
from tftf.sampler.checks.marginals import CURVED_SPREAD, EXACT, HeatTest, heat_test, is_straight
from tftf.sampler.checks.pilot import KEPT, Pilot, rounded, run_pilot, size_of, spread_of
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import LATEST, Model, Velocity
from tftf.sampler.core.stopping import Stopped

TIME_SCALES = (1000, 100, 50, 20, 10, 5, 4, 3, 2)
SOURCES = (1, 5, 20, 80, 0.2)  # a deviation is measured well only near 1, so these come first
OTHER_SOURCE = 1.15
OFF_CENTRE = 0.15
MOST_LATE_SLOPE = 0.2
WIDEST_DDPM = 30  # the usual schedule's noise ends at a deviation of 157
AS_PREDICTION = 'tftf.from_prediction(model, "{}")'
SIGN_TURNED = "lambda x, t: -model(x, t)"
USUAL_SCHEDULE = (1 - torch.linspace(1e-4, 0.02, 1000, device="cpu").double()).cumprod(0)
TIMELESS = (
    "The flow still acts at the end as it did at t = 0. If the model counts time to 1,000, pass "
    "lambda x, t: model(x, 1000 * t), and likewise for another number. If that time is its noise, "
    "as in diffusers, wrap the result in tftf.from_reversed_time."
)


@dataclass(frozen=True)
class Ends:
    """At t = 0 a flow has v = mean − x, whatever the data. At t = 1 it has v = x."""

    x: Tensor
    first: Tensor
    last: Tensor | None  # a flow may fail so near the end

    @classmethod
    def of(cls, model: Model, noise: Tensor) -> "Ends":
        first, last = model.evaluate(noise, 0.0, weigh=False).velocity, None
        with suppress(TFTFError):
            last = model.evaluate(noise, LATEST, weigh=False).velocity
        return cls(noise, first, last)

    @property
    def first_slope(self) -> float:
        """The regression slope of v on x at t = 0, which is −1 for a true flow."""
        x = self.x - self.x.mean(0)
        return float((self.first * x).sum() / x.square().sum())

    @property
    def is_timeless(self) -> bool:
        """Whether the output at t = 1 is still that of t = 0, as if the time were ignored."""
        if self.last is None or self.first_slope > -0.7:
            return False
        return size_of(self.last - self.first) < 0.1 * spread_of(self.first)

    @property
    def are_parallel(self) -> bool:
        """Whether both outputs point one way, as a diffusion model's do at timesteps 0 and 1."""
        if self.last is None:
            return False
        return float(torch.cosine_similarity(self.first.flatten(), self.last.flatten(), 0)) > 0.9

    @property
    def returns_its_input(self) -> bool:
        """Whether the output at t = 0 is x, as it is for a model that predicts the noise."""
        return size_of(self.first - self.x) < OFF_CENTRE

    @property
    def is_curved(self) -> bool:
        """Whether x̂₁ at t = 0 depends on the noise. This assumes data of about unit scale."""
        return spread_of(self.x + self.first) > CURVED_SPREAD

    @property
    def are_plausible(self) -> bool:
        """A reversed flow keeps both rules with the ends exchanged, so that x − v is the mean."""
        rest = self.x if self.last is None else self.x - self.last
        is_reversed = size_of(rest.mean(0)) > max(OFF_CENTRE, 2 * spread_of(rest))
        is_reversed = is_reversed and spread_of(rest) < CURVED_SPREAD
        return not (self.is_curved or is_reversed or self.is_timeless)


@dataclass(frozen=True)
class Wrapper:
    fault: str
    code: str
    flow: Velocity


@dataclass(frozen=True)
class Trial:
    """A flow, and what a pilot has seen of it."""

    model: Model
    pilot: Pilot
    heat: HeatTest

    @property
    def defect(self) -> float:
        """0 for a true flow. A wrong convention can blow the samples up, so those count little."""
        return self.heat.residual + self.pilot.first_spread / max(1, self.pilot.deviation) ** 0.5

    @property
    def late_slope(self) -> float:
        """How the predicted noise follows the samples at t = 1, where it cannot be known."""
        x = self.pilot.samples
        noise, offsets = x - self.model.evaluate(x, LATEST, weigh=False).velocity, x - x.mean(0)
        return abs(float((noise * offsets).sum() / offsets.square().sum()))


def wrong_convention(velocity: Velocity, ends: Ends, given: Trial, particles: int) -> str | None:
    """The refusal, if a wrapper makes a true flow of it. All calls count as the given flow's."""

    def attempt(flow: Velocity) -> Trial | None:
        model = Model(flow, given.model.log_likelihood)
        try:
            pilot = run_pilot(model, ends.x[:KEPT], getattr(flow, "early_gain", 1))
            trial = Trial(model, pilot, heat_test(model, pilot))
        except Stopped:
            raise
        except Exception:  # a wrong wrapper may make the model fail in any way
            return None
        finally:
            given.model.count(**vars(model.calls))
        return trial if pilot.deviation > 10 * pilot.floor else None  # a point is no prior

    # A flow that is exact at t = 0 has no network's error, so its wrapper must leave next to none.
    most = given.defect / (10 if given.pilot.first_spread < EXACT else 2)
    tried = []
    for wrapper in _wrappers(velocity, ends, attempt):
        trial = attempt(wrapper.flow)
        if trial:
            tried.append((trial, wrapper))
    mending = [(trial, wrapper) for trial, wrapper in tried if trial.defect < most]
    if ends.first_slope > -0.5:  # then a wrapper must also mend what shows at t = 0
        spread = given.pilot.first_spread / 2
        mending = [(trial, each) for trial, each in mending if trial.pilot.first_spread < spread]
    likeliest = sorted(mending, key=lambda pair: pair[0].defect)[:1]
    for trial, wrapper in [*_as_noise(ends, tried), *likeliest]:
        if is_straight(trial.model, trial.pilot, trial.heat, particles):
            return f"The model seems to {wrapper.fault}. Pass {wrapper.code} as the velocity."
    return TIMELESS if ends.is_timeless else None


def _as_noise(ends: Ends, tried: list[tuple[Trial, Wrapper]]) -> Iterator[tuple[Trial, Wrapper]]:
    """The wrapper for a model that predicts the noise, if the flow's end speaks for it.

    Negating such a model gives nearly a flow to narrower data. That wrapper would have the smaller
    defect, since the right one magnifies a network's error. Only near t = 1 do they differ.
    """
    trials = {wrapper.code: trial for trial, wrapper in tried}
    for trial, wrapper in tried:
        if ends.returns_its_input and wrapper.code == AS_PREDICTION.format("noise"):
            negated = trials[SIGN_TURNED].late_slope if SIGN_TURNED in trials else math.inf
            if trial.late_slope < min(MOST_LATE_SLOPE, negated):
                yield trial, wrapper


def _wrappers(
    velocity: Velocity, ends: Ends, attempt: Callable[[Velocity], Trial | None]
) -> Iterator[Wrapper]:
    """The wrappers that are worth a trial, given how the output depends on x at t = 0."""
    inner = getattr(velocity, "function", velocity)
    if isinstance(inner, Adapted) and inner.prediction:  # which may be the wrong wrapper itself
        yield from _predictions(inner.model, "data", "noise", "score")
        yield _denoiser(inner.model)
        return
    yield Wrapper(
        "run from data at t = 0 to noise at t = 1",
        "tftf.from_reversed_time(model)",
        from_reversed_time(velocity),
    )
    yield Wrapper(
        "have its time turned round",
        "lambda x, t: model(x, 1 - t)",
        lambda x, t: velocity(x, 1 - t),
    )
    if ends.are_parallel:
        # A model that predicts no noise at a late timestep would pass for a very wide Gaussian.
        as_ddpm = from_ddpm(velocity, USUAL_SCHEDULE)
        trial = attempt(as_ddpm)
        if trial and trial.pilot.deviation < WIDEST_DDPM:
            fault = "be a diffusion model that takes a timestep"
            yield Wrapper(fault, "tftf.from_ddpm(model, alphas_cumprod)", as_ddpm)
    if ends.x.ndim == 2:
        yield Wrapper(
            "take the time before x",
            "lambda x, t: model(t[:, None], x)",
            lambda x, t: velocity(torch.cat([t[:, None], x[:, :-1]], 1), x[:, -1]),
        )
    if 0.5 < ends.first_slope < 1.5:
        yield from _predictions(velocity, "noise")
        yield _denoiser(velocity)
        yield Wrapper("have its sign turned round", SIGN_TURNED, lambda x, t: -velocity(x, t))
    elif abs(ends.first_slope) <= 0.5:
        yield from _predictions(velocity, "data")
    elif ends.first_slope < 0:
        yield from _predictions(velocity, "score")
        yield from (_counting_to(velocity, end) for end in TIME_SCALES)
        if source := _source(velocity, attempt):
            yield Wrapper(
                f"start from noise of the deviation {source:g} and not 1",
                f"tftf.from_source(model, {source:g})",
                from_source(velocity, source),
            )


def _predictions(model: Velocity, *kinds: str) -> Iterator[Wrapper]:
    for kind in kinds:
        code = AS_PREDICTION.format(kind)
        yield Wrapper(
            f"predict the {kind} and not the velocity", code, from_prediction(model, kind)
        )


def _denoiser(model: Velocity) -> Wrapper:
    fault = "be a denoiser D(x, σ) of data + σ·noise"
    return Wrapper(fault, "tftf.from_denoiser(model)", from_denoiser(model))


def _counting_to(model: Velocity, end: int) -> Wrapper:
    code = f"lambda x, t: model(x, {end} * t)"
    return Wrapper(f"count time to {end:,}", code, lambda x, t: model(x, end * t))


def _source(velocity: Velocity, attempt: Callable[[Velocity], Trial | None]) -> float | None:
    """The deviation of the noise that the flow starts from, if it is clearly not 1."""

    def measured(guess: float) -> float | None:
        trial = attempt(from_source(velocity, guess))
        if trial is None or trial.heat.source is None:
            return None
        ratio = trial.heat.source
        return guess * ratio if 1 / 3 < ratio < 3 else None

    for guess in SOURCES:
        rough = measured(guess)
        if rough is None:
            continue
        refined = measured(rough)
        if refined is not None and abs(math.log(refined)) > math.log(OTHER_SOURCE):
            return rounded(refined)
        return None
    return None

"""What a flow is: a true flow of the straight path, some other ODE, or no flow at all."""

import math
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import torch
from torch import Tensor

from tftf.sampler.checks.conventions import Ends, Trial, wrong_convention
from tftf.sampler.checks.findings import Findings
from tftf.sampler.checks.guards import GuardedVelocity
from tftf.sampler.checks.marginals import (
    EXACT,
    MOST_AXES,
    heat_test,
    is_exact,
    is_straight,
    solver,
    step_gap,
    usual_count,
)
from tftf.sampler.checks.pilot import PARTICLES, Pilot, fixed_noise, run_pilot, size_of
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import Model, Velocity
from tftf.sampler.support.durations import SLOW_SECONDS, spell_duration

# The particles of a survey that is not thorough: at the flow's two ends, and in the pilot.
QUICK_ENDS, QUICK_PILOT = 4, 8
CALLS = 200  # about how often the survey of a sound flow calls it on a batch of the pilot's size
SOLVED, UNSOLVED = 0.03, 0.3  # how far twice the steps may move the samples, in their deviations
MOST_DOUBLINGS = 3
FAR = 1e4
NO_ODE = (
    "velocity is no flow: its ODE does not end in a distribution. It must take a time from 0 "
    "(noise) to 1 (data) and return dx/dt. Wrap another kind of model in its adapter, such as "
    "tftf.from_prediction, tftf.from_denoiser or tftf.from_ddpm."
)
HALF_PRECISION = (
    "The particles would be in half precision, whose rounding distorts the samples. Keep torch's "
    "default dtype at float32, and convert inside your functions."
)
UNRESOLVED = (
    "The flow's samples differ by less than {dtype} can tell apart at their size. Subtract the "
    "data's mean, or call torch.set_default_dtype(torch.float64)."
)


class Survey:
    """Each part is measured once, when it is first asked for. `model` counts the calls.

    A survey that is not `thorough` clears a flow whose two ends look sound. A few pictures would
    otherwise cost less than their checks.
    """

    def __init__(
        self,
        velocity: Velocity,
        shape: tuple[int, ...],
        device: torch.device,
        thorough: bool,
        particles: int | None = None,
    ) -> None:
        self.shape, self.device, self.thorough = shape, device, thorough
        if particles:
            self.particles = particles
        elif thorough:
            self.particles = usual_count(math.prod(shape))
        else:
            self.particles = 2 * PARTICLES
        self.declared: bool | None = getattr(velocity, "on_straight_path", None)
        self.early_gain: float = getattr(velocity, "early_gain", 1)
        self.findings = Findings(warn=False, refusing=False)
        self.velocity = GuardedVelocity("velocity", velocity, self.findings)
        self.model = Model(self.velocity, lambda x: x.new_zeros(len(x)))

    def noise(self, count: int | None = None) -> Tensor:
        usual = PARTICLES if self.thorough else QUICK_PILOT
        return fixed_noise(count or usual, self.shape, self.device)

    @cached_property
    def ends(self) -> Ends:
        return Ends.of(self.model, self.noise(None if self.thorough else QUICK_ENDS))

    @cached_property
    def pilot(self) -> Pilot:
        noise = self.noise()
        seconds = CALLS * min(self.timed(noise), self.timed(noise))  # the first only warms up
        if seconds > SLOW_SECONDS:
            line = f"Checking the flow will take about {spell_duration(seconds)}."
            print(line, file=sys.stderr)
        return run_pilot(self.model, noise, self.early_gain)

    def timed(self, noise: Tensor) -> float:
        started = time.perf_counter()
        self.model.evaluate(noise, 0.0, weigh=False).velocity.cpu()
        return time.perf_counter() - started

    @cached_property
    def has_gradient(self) -> bool:
        x = self.noise(1)
        with suppress(TFTFError), torch.inference_mode(False), torch.enable_grad():
            return self.model.flow(x.clone().requires_grad_(), 0.5).requires_grad
        return False

    @property
    def is_straight(self) -> bool:
        return self._verdict[0]

    @property
    def fault(self) -> str | None:
        """Why nothing can be sampled from it."""
        return self._verdict[1]

    @cached_property
    def _verdict(self) -> tuple[bool, str | None]:
        """Whether the flow is straight, and the fault that rules it out, if there is one."""
        if torch.get_default_dtype().itemsize < 4:
            return True, HALF_PRECISION
        if self.declared is not None:
            return self.declared, None
        if not self.thorough and self.ends.are_plausible:
            return True, None
        pilot, model = self.pilot, self.model
        if self._unresolved and size_of(pilot.samples) > FAR:  # every other test would see rounding
            return True, self._unresolved
        heat = heat_test(model, pilot)
        if is_exact(pilot, heat) and not self.ends.is_timeless:
            return True, self._unresolved
        straight = not self.ends.is_timeless and is_straight(model, pilot, heat, self.particles)
        ends = self.ends if self.thorough else Ends.of(model, self.noise())
        # A wrong convention may leave a small gap. It then shows at t = 0, or in an exact flow.
        is_clear = pilot.first_spread < EXACT and math.prod(self.shape) <= MOST_AXES
        shows = ends.first_slope > -0.5 and pilot.first_spread > 0.1 * pilot.deviation
        if not straight or shows or is_clear:
            fault = wrong_convention(self.velocity, ends, Trial(model, pilot, heat), self.particles)
            if fault:
                return straight, fault
        if straight:
            return True, self._unresolved
        _, gap = self._solution
        return False, self._unresolved if gap < UNSOLVED else NO_ODE

    @property
    def _unresolved(self) -> str | None:
        samples = self.pilot.samples
        rounding = torch.finfo(samples.dtype).eps * size_of(samples)
        if rounding > self.pilot.deviation / 30:
            return UNRESOLVED.format(dtype=samples.dtype)
        return None

    @property
    def ode_steps(self) -> int:
        """How many steps solve its ODE."""
        return self._solution[0]

    @cached_property
    def _solution(self) -> tuple[int, float]:
        """The number of steps for the ODE, and how far the last doubling moved its samples."""
        settings = solver(self.pilot, len(self.pilot.samples))
        for _ in range(MOST_DOUBLINGS):
            gap = step_gap(self.model, self.pilot, settings)
            if gap < SOLVED:
                break
            settings = replace(settings, steps=2 * settings.steps)
        return settings.steps, gap

"""One move from time t to time s, for the ODE and for the SDE of Proposition 2.

Every move is Gaussian with a mean that is linear in x and v, so it is a handful of scalars:

    x_s = keep·x + flow·v + past·memory + sigma·z

`memory` is the change since the particle's last step, of v in the ODE and of x̂₁ in the SDE.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from tftf.sampler.core.grid import Grid, logit
from tftf.sampler.core.settings import Settings, alpha_at

_NODES, _WEIGHTS = (part.tolist() for part in np.polynomial.legendre.leggauss(3))
_QUADRATURE = [((1 + node) / 2, weight / 2) for node, weight in zip(_NODES, _WEIGHTS, strict=True)]
LONGEST_EXTRAPOLATION = 3.0  # in last steps; past it a two-step rule amplifies noise
EULER_STABILITY = 0.5  # the largest α·Δt/(1−t)
SMALLEST_NOISE = 1e-9


@dataclass(frozen=True)
class Transition:
    keep: float
    flow: float
    past_velocity: float = 0.0
    past_lookahead: float = 0.0
    sigma: float = 0.0


def make_transition(settings: Settings, grid: Grid, n: int) -> Transition:
    """The move that leaves time n."""
    t, s = grid.times[n : n + 2]
    before = grid.times[n - 1] if n else None
    if settings.noise_range and t == 0:
        return adams_bashforth(None, t, s)  # to the data's mean, under the highest noise
    if grid.phase(n) == "ode":
        # After a noisy step the change in v is mostly that noise.
        smooth = settings.integrator != "euler" and grid.phase(n - 1) == "ode"
        return adams_bashforth(before if smooth else None, t, s)
    if settings.integrator == "euler":
        alpha = alpha_at(settings, t if t > 0 else s / 2)  # c/t has no value at 0
        return euler_maruyama(alpha, t, s)
    contraction = _contraction(settings, t, s)
    transition = exponential(contraction, before, t, s)
    if not settings.noise_range or s == 1:
        return transition
    # Steps of the length h in log σ make Gaussian data of any width too wide, by h²/3 of their
    # variance at α = 1/t. A little less noise takes that back, which matters far in the tail.
    excess = contraction * (logit(s) - logit(t)) / 3
    return replace(transition, sigma=transition.sigma / math.sqrt(1 + excess))


def adams_bashforth(before: float | None, t: float, s: float) -> Transition:
    """Second order in dx = v dt; Euler's step if there is no time `before`."""
    return Transition(1.0, s - t, past_velocity=(s - t) / 2 * _ratio(s - t, before, t))


def euler_maruyama(alpha: float, t: float, s: float) -> Transition:
    """μ = x + (α(−x + t·v) + v)Δt and σ² = 2(1−t)αΔt, as in the paper's appendix.

    α is held below the point where the step overshoots, which c/t passes near 0 and any α near 1.
    Proposition 2 holds for every α, so the marginals are those of the flow all the same.
    """
    step = s - t
    alpha = min(alpha, EULER_STABILITY * (1 - t) / step)
    sigma = math.sqrt(2 * (1 - t) * alpha * step)
    return Transition(1 - alpha * step, (alpha * t + 1) * step, sigma=_zero_if_negligible(sigma))


def exponential(contraction: float, before: float | None, t: float, s: float) -> Transition:
    """Solve the SDE exactly for a fixed x̂₁: SDE-DPM-Solver++(2M) in its midpoint form.

    With ρ = exp(−contraction), a = ρ(1−s)/(1−t) and b = s − a·t, the mean is a·x + b·x̂₁ and
    σ = (1−s)√(1−ρ²). It is stable for any α. For second order, x̂₁ is extrapolated to the middle
    of the step; to extrapolate further, as the Heun form does, inflates the variance at large α.
    """
    a = math.exp(-contraction) * (1 - s) / (1 - t)
    b = s - a * t
    sigma = (1 - s) * math.sqrt(-math.expm1(-2 * contraction))
    past = 0.0
    if before and s < 1:
        h = logit(s) - logit(t)
        past = b / 2 * _ratio(h, logit(before), logit(t))
    return Transition(a + b, b * (1 - t), past_lookahead=past, sigma=_zero_if_negligible(sigma))


def free_noise(settings: Settings, t: float, s: float) -> float:
    """The deviation that the SDE's noise adds from t to s, where no pull takes any of it back."""
    times = [(t + p * (s - t), w) for p, w in _QUADRATURE]
    return math.sqrt(sum(2 * w * (s - t) * (1 - u) * alpha_at(settings, u) for u, w in times))


def _contraction(settings: Settings, t: float, s: float) -> float:
    """∫ α(u)/(1−u) du over [t, s], taken in logit(u), which makes it exact for α = c/t."""
    if s == 1:
        return 0.0  # the step lands on x̂₁ whatever α is
    if t == 0:
        return sum(w * s * alpha_at(settings, p * s) / (1 - p * s) for p, w in _QUADRATURE)
    h = logit(s) - logit(t)
    points = [(1 / (1 + math.exp(-logit(t) - p * h)), w) for p, w in _QUADRATURE]
    return sum(w * h * alpha_at(settings, u) * u for u, w in points)


def _ratio(step: float, before: float | None, now: float) -> float:
    """This step's length over the last one's, or 0 where the last one cannot be extrapolated."""
    if before is None or now == before or step > LONGEST_EXTRAPOLATION * (now - before):
        return 0.0
    return step / (now - before)


def _zero_if_negligible(sigma: float) -> float:
    return sigma if sigma > SMALLEST_NOISE else 0.0

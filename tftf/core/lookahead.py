"""The look-ahead factor g = (p(y | x̂₁) + ε₂)^λ(t) of the intermediate targets.

g cancels from the final weights, so any positive g is exact, even one that depends on the other
particles. It only decides how well they are spent.
"""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from tftf.core.diagnostics import log_mean_exp
from tftf.core.model import LogLikelihood, Model, Twist
from tftf.core.settings import Settings

# From x̂₁ and t to log p(y | x_t), roughly. Unlike the likelihood, it allows for what is still open.
Forecast = Callable[[Tensor, float], Tensor]

IMPOSSIBLE_PENALTY = 3.0  # in nats, under the mean of the other look-aheads
LEAST_TEMPERING = 4.0
CURVATURE_PAIRS = 64


def trust(tempering: float | None, t: float) -> float:
    """λ(t) = t² / (t² + tempering·(1−t)²).

    Seen from time t, x₁ is uncertain by a variance of up to (1−t)²/t². This power widens a
    Gaussian likelihood of variance 1/tempering by just that much.
    """
    tempering = LEAST_TEMPERING if tempering is None else tempering
    return t**2 / (t**2 + tempering * (1 - t) ** 2) if tempering else 1.0


def log_twist(log_likelihood: Tensor, epsilon2: float) -> Tensor:
    """log(p(y | x̂₁) + ε₂), never −inf.

    A particle whose x̂₁ is impossible may still end somewhere possible, and to drop it would bias
    the result. It gets a low value on the scale of the others, which a tiny ε₂ would not be.
    """
    if log_likelihood.numpy(force=True).min() == -math.inf:
        possible = log_likelihood[log_likelihood.isfinite()]
        low = float(log_mean_exp(possible)) - IMPOSSIBLE_PENALTY if len(possible) else 0.0
        log_likelihood = log_likelihood.nan_to_num(neginf=low)
    if not epsilon2:
        return log_likelihood
    return torch.logaddexp(log_likelihood, log_likelihood.new_tensor(math.log(epsilon2)))


def with_forecast(log_likelihood: LogLikelihood, forecast: Forecast, settings: Settings) -> Twist:
    """g = (p(y | x̂₁) + ε₂)^λ · forecast^(1−λ): the forecast gets the trust that x̂₁ lacks."""
    power = settings.likelihood_power

    def twist(_: Tensor, lookahead: Tensor, times: Tensor) -> Tensor:
        share = trust(settings.tempering, t := float(times[0]))
        seen = log_twist(power * log_likelihood(lookahead), settings.epsilon2)
        # A power above 1 leaves a likelihood near 0 or 1 as it is, and so its forecast.
        return share * seen + (1 - share) * min(power, 1) * forecast(lookahead, t)

    return twist


def estimate_tempering(model: Model, points: Tensor, log_likelihood: Tensor) -> float | None:
    """The likelihood's curvature between pairs of points: 1/variance if it is Gaussian.

    It costs one small call of the likelihood and needs no gradient. Near t = 0 all look-aheads
    coincide; the answer is then None, and the next step asks again.
    """
    pairs = min(len(points) // 2, CURVATURE_PAIRS)
    if not pairs:
        return LEAST_TEMPERING
    left, right = points[:pairs], points[pairs : 2 * pairs]
    chord = log_likelihood[: 2 * pairs].view(2, pairs).mean(0)
    bulge = model.log_likelihood((left + right) / 2) - chord
    squared_length = (left - right).flatten(1).square().sum(1).cpu()
    usable = bulge.isfinite() & (squared_length > 1e-4)  # closer pairs show only rounding
    if not usable.any():
        return None
    return max(LEAST_TEMPERING, float((8 * bulge / squared_length)[usable].quantile(0.75)))

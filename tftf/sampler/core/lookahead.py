"""The look-ahead factor g of the intermediate targets: (p(y | x̂₁) + ε₂)^λ(t), or a Gaussian.

g cancels from the final weights, so any positive g is exact, even one that depends on the other
particles. It only decides how well they are spent.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import torch
from torch import Tensor

from tftf.sampler.core.diagnostics import log_mean_exp
from tftf.sampler.core.model import (
    NUMBERS_PER_CHUNK,
    Evaluation,
    LogLikelihood,
    Model,
    Quadratic,
    Twist,
    per_row,
)
from tftf.sampler.core.resampling import invert_cdf
from tftf.sampler.core.settings import Settings
from tftf.sampler.core.transitions import Transition

# Approximates log p(y | x_t) from x̂₁ and t. Unlike the likelihood, it allows for x̂₁'s uncertainty.
Forecast = Callable[[Tensor, float], Tensor]

IMPOSSIBLE_PENALTY = 3.0  # in nats, under the mean of the other look-aheads
LEAST_TEMPERING = 4.0
CURVATURE_PAIRS = 64
# The covariance is averaged over several probe particles, since one would see only its own mode.
FEWEST_PROBES, MOST_PROBES = 2, 16
PROBED_READINGS = 256  # the budget of gradients; each probe costs one for every reading
# The least and most variance added for a network's error, as shares of σ² = ((1−t)/t)².
NETWORK_MARGIN = (0.02, 0.15)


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
    """g = (p(y | x̂₁) + ε₂)^λ · forecast^(1−λ), so the forecast counts most early in the run."""
    power = settings.likelihood_power

    def twist(_: Tensor, lookahead: Tensor, times: Tensor) -> Tensor:
        t = float(times[0])
        share = trust(settings.tempering, t)
        plug_in = log_twist(power * log_likelihood(lookahead), settings.epsilon2)
        # A power above 1 leaves a likelihood near 0 or 1 as it is, and so its forecast.
        return share * plug_in + (1 - share) * min(power, 1) * forecast(lookahead, t)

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


class GaussianLookahead:
    """g at one time t, for a quadratic log-likelihood.

    The likelihood is exp(−|r|²/2), where the misfit r(x) falls by R·x. Given x_t, the finished
    sample is taken to be Gaussian around x̂₁, with Tweedie's covariance C = (1−t)²/t·∂x̂₁/∂x. Then

        g = exp(−rᵀ(I + R·C·Rᵀ)⁻¹r / 2),   r = r(x̂₁).

    That is p(y | x_t) if the prior is Gaussian. All share one C, the mean over a few particles.
    """

    @torch.inference_mode(False)
    def __init__(
        self, model: Model, quadratic: Quadratic, x: Tensor, log_weights: Tensor, t: float
    ) -> None:
        self.model, self.quadratic, self.t = model, quadratic, t
        probes = _probes(x, log_weights, quadratic)
        self.pulled = _pulled_back(model, quadratic.matrix, probes, t)
        spread = (1 - t) ** 2 / t * self.pulled @ quadratic.matrix.T
        margin = (
            _variance_margin(quadratic, x.dtype, (1 - t) / t, model.scale)
            * quadratic.matrix
            @ quadratic.matrix.T
        )
        variances, self.axes = torch.linalg.eigh((spread + spread.T) / 2 + margin)
        self.shares = 1 / (1 + variances.maximum((margin @ self.axes * self.axes).sum(0)))

    def log_factor(self, lookahead: Tensor) -> Tensor:
        return (
            self.quadratic.peak
            - (self.quadratic.misfits(lookahead) @ self.axes).square() @ self.shares / 2
        )

    def evaluate(self, x: Tensor, guide: bool, accelerated: bool) -> Evaluation:
        """Between modes, a particle's own C far exceeds the shared one, as its gradient shows.

        Its push is damped by that excess, or it would overshoot. Its g is widened too, by half of
        a bound on what its own C would give.
        """
        now = self.model.evaluate(
            x, self.t, weigh=True, guide=guide, accelerated=accelerated, factor=self.log_factor
        )
        if now.gradient is None or now.log_likelihood is None:
            return now
        misfits = self.quadratic.misfits(now.lookahead) @ self.axes
        solved = self.shares * misfits
        pull = solved @ self.axes.T @ self.quadratic.matrix
        moved = (1 - self.t) ** 2 / self.t * (pull * now.gradient.flatten(1).cpu()).sum(1)
        squares = (misfits * solved).sum(1)
        excess = ((solved.square().sum(1) + moved) / (squares + 1e-300)).clamp(min=1)
        widening = (squares * (1 - 1 / excess) - excess.log()) / 4
        damping = per_row(excess.to(x.dtype).to(x.device), x)
        return replace(
            now, log_likelihood=now.log_likelihood + widening, gradient=now.gradient / damping
        )

    def for_the_move(self, transition: Transition, s: float) -> tuple[float, Tensor]:
        """A factor for the push of the move to time s, and B with BᵀB the curvature of −log g.

        B is in units of the move's noise. Both allow for g being sharper at s than it is now, which
        leaves the weights a quarter of their variance.
        """
        # The share of x/t that the move keeps. The rest goes to x̂₁.
        kept = max(0.5, (transition.keep - transition.flow / (1 - self.t)) * self.t / s)
        root = (self.axes * self.shares.sqrt()).T @ self.pulled
        return math.sqrt(kept), root * (transition.sigma * self.t / s / kept)


def _variance_margin(quadratic: Quadratic, dtype: torch.dtype, level: float, scale: float) -> float:
    """A variance to add to C, since a C that is too small makes the weights collapse.

    Early on, ∂x̂₁/∂x is a small difference, which rounding and a network's own error both hide.
    """
    rounding = 4 * torch.finfo(dtype).eps / (1 + scale * level)
    if quadratic.flow_error > 1e-3:  # only a trained network errs so much
        least, most = NETWORK_MARGIN
        return level**2 * (rounding + min(max(least, 2 * quadratic.flow_error**2), most))
    return level**2 * rounding


def _probes(x: Tensor, log_weights: Tensor, quadratic: Quadratic) -> Tensor:
    count = min(len(x), max(FEWEST_PROBES, PROBED_READINGS // len(quadratic.matrix)), MOST_PROBES)
    comb = (torch.arange(count, dtype=torch.float64, device="cpu") + 0.5) / count
    return x[invert_cdf(log_weights.softmax(0).nan_to_num(1), comb).to(x.device)]


def _pulled_back(model: Model, matrix: Tensor, probes: Tensor, t: float) -> Tensor:
    """R·∂x̂₁/∂x, (m, D), as the mean over the probes."""
    lengths = matrix.norm(dim=1, keepdim=True)
    directions = (matrix / lengths).to(probes.dtype).to(probes.device)
    pairs = torch.arange(len(matrix) * len(probes), device="cpu")
    total = torch.zeros_like(matrix)
    for part in pairs.split(max(1, NUMBERS_PER_CHUNK // matrix.shape[1])):
        rows = part % len(matrix)
        with torch.inference_mode(False), torch.enable_grad():
            x = probes[(part // len(matrix)).to(probes.device)].clone().requires_grad_()
            lookahead = model.flow_and_lookahead(x, t)[1]
            vectors = directions[rows.to(x.device)].clone().view_as(x)
            pulled = model.pull_back(lookahead, x, vectors)
        total.index_add_(0, rows, pulled.flatten(1).cpu().double())
    return total * lengths / len(probes)

"""The Gaussian look-ahead, for a likelihood whose logarithm is quadratic.

Such a likelihood is exp(−|r|²/2), where the misfit r(x) falls by R·x. Given x_t, the finished
sample is taken to be Gaussian around x̂₁, with the covariance C = (1−t)²/t·∂x̂₁/∂x of Tweedie's
formula. Then

    g = exp(−rᵀ(I + R·C·Rᵀ)⁻¹r / 2),   r = r(x̂₁).

That is p(y | x_t) if the prior is Gaussian. All particles share one C, the mean over a few of them.
"""

import math
from dataclasses import replace

import torch
from torch import Tensor

from tftf.core.kernels import Kernel
from tftf.core.model import NUMBERS_PER_CHUNK, Evaluation, Model
from tftf.core.quadratic import Quadratic
from tftf.core.resampling import invert_cdf

# One particle's covariance does not see the other modes. Each costs a gradient for every reading.
FEWEST_PROBES, MOST_PROBES, PROBED_READINGS = 2, 16, 256


class GaussianLookahead:
    """g at one time t, from the particles `x` with their `log_weights`."""

    def __init__(
        self, model: Model, seen: Quadratic, x: Tensor, log_weights: Tensor, t: float
    ) -> None:
        self.model, self.seen, self.t = model, seen, t
        self.pulled = _pulled_back(model, seen.matrix, _probes(x, log_weights, seen), t)
        spread = (1 - t) ** 2 / t * self.pulled @ seen.matrix.T
        # ∂x̂₁/∂x is a small difference along narrow directions. What rounding hides is still open.
        level = model.scale * (1 - t) / t
        hidden = 4 * torch.finfo(x.dtype).eps * level**2 / (1 + level) / model.scale**2
        spread += hidden * seen.matrix @ seen.matrix.T
        variances, self.axes = torch.linalg.eigh((spread + spread.T) / 2)
        self.shares = 1 / (1 + variances.clamp(min=0))

    def log_factor(self, lookahead: Tensor) -> Tensor:
        return (
            self.seen.peak - (self.seen.misfits(lookahead) @ self.axes).square() @ self.shares / 2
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
        misfits = self.seen.misfits(now.lookahead) @ self.axes
        solved = self.shares * misfits
        pull = solved @ self.axes.T @ self.seen.matrix
        moved = (1 - self.t) ** 2 / self.t * (pull * now.gradient.flatten(1).cpu()).sum(1)
        squares = (misfits * solved).sum(1)
        excess = ((solved.square().sum(1) + moved) / (squares + 1e-300)).clamp(min=1)
        widening = (squares * (1 - 1 / excess) - excess.log()) / 4
        damping = excess.to(x.dtype).to(x.device).view(-1, *[1] * (x.ndim - 1))
        return replace(
            now, log_likelihood=now.log_likelihood + widening, gradient=now.gradient / damping
        )

    def for_the_move(self, kernel: Kernel, s: float) -> tuple[float, Tensor]:
        """A factor for the push of the move to time s, and B with BᵀB the curvature of −log g.

        B is in units of the move's noise. Both allow for g being sharper at s than it is now, which
        leaves the weights a quarter of their variance.
        """
        # The share of x/t that the move keeps. The rest goes to x̂₁.
        kept = max(0.5, (kernel.keep - kernel.flow / (1 - self.t)) * self.t / s)
        root = (self.axes * self.shares.sqrt()).T @ self.pulled
        return math.sqrt(kept), root * (kernel.sigma * self.t / s / kept)


def count_probes(readings: int) -> int:
    return min(max(FEWEST_PROBES, PROBED_READINGS // readings), MOST_PROBES)


def _probes(x: Tensor, log_weights: Tensor, seen: Quadratic) -> Tensor:
    count = min(len(x), count_probes(len(seen.matrix)))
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

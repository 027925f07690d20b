"""Moving the particles: the prior's transition h, and the guided proposal q with its weight h/q."""

import math

import numpy as np
import torch
from torch import Tensor

from tftf.sampler.core.model import Evaluation
from tftf.sampler.core.ranks import Rng
from tftf.sampler.core.settings import Settings, beta_at
from tftf.sampler.core.transitions import Transition

FEW_COLUMNS, MANY_ROWS = 4, 1000


def draw_noise(shape: tuple[int, ...], rng: Rng) -> Tensor:
    """Standard normal numbers, drawn on the CPU so that a seed means the same on any device."""
    if isinstance(rng, list):
        return torch.cat([draw_noise((shape[0] // len(rng), *shape[1:]), each) for each in rng])
    return torch.randn(shape, generator=rng, device="cpu")


def prior_mean(transition: Transition, now: Evaluation, before: Evaluation | None) -> Tensor:
    mean = (transition.keep * now.x).add_(now.velocity, alpha=transition.flow)
    if before is not None and transition.past_velocity:
        mean.add_(now.velocity - before.velocity, alpha=transition.past_velocity)
    if before is not None and transition.past_lookahead:
        mean.add_(now.lookahead - before.lookahead, alpha=transition.past_lookahead)
    return mean


def guidance_strength(settings: Settings, transition: Transition, t: float) -> float:
    """The factor from ∇log p(y | x̂₁) to the shift of the mean, in units of σ.

    v_c − v = β(t)·(1−t)/t·∇log p(y | x̂₁). Without noise the prior cannot reach a shifted point,
    so there is no guidance; nor at t = 0, where x says nothing about x₁.
    """
    if not transition.sigma or t == 0:
        return 0.0
    return beta_at(settings, t) * (1 - t) / t * transition.flow / transition.sigma


def propose(
    settings: Settings,
    mean: Tensor,
    sigma: float,
    gradient: Tensor | None,
    strength: float,
    rng: Rng,
    narrowing: Tensor | None = None,
) -> tuple[Tensor, Tensor]:
    """Draw x ~ q = N(mean + σu, (σ² + ε₁)I); return it with log h(x)/q(x), h = N(mean, σ²I).

    With w² = 1 + ε₁/σ² and z the noise, log h/q = −w·u·z − |u|²/2 − (w²−1)|z|²/2 + D·log w.
    Written so, in float64, it never subtracts two large squared norms.

    With a `narrowing` B of shape (m, D), the noise has the covariance (I + BᵀB)⁻¹ in place of I.
    A shift alone would leave the weights a variance that grows with m.
    """
    log_ratio = np.zeros(len(mean))
    if not sigma:
        return mean, torch.from_numpy(log_ratio)
    noise = _doubles(draw_noise(mean.shape, rng))
    excess = settings.epsilon1 / sigma**2  # w² − 1
    if narrowing is not None:
        log_ratio += _narrow(noise, narrowing)
    if excess:
        log_ratio += (noise.shape[1] * math.log1p(excess) - excess * _dot(noise, noise)) / 2
        noise *= math.sqrt(1 + excess)
    if gradient is not None:
        shift = _doubles(gradient)
        norm = np.sqrt(_dot(shift, shift))
        factor = _shift_factor(settings, norm, strength)
        shift *= factor[:, None]
        # In place, for speed: `norm` becomes |u|, then |u|²/2, then |u|²/2 + w·u·z.
        norm *= factor
        norm *= 0.5 * norm
        norm += _dot(shift, noise)
        log_ratio -= norm
        noise += shift
    laid_out = row_major(noise) if mean.is_contiguous() else noise
    moves = torch.from_numpy(laid_out).to(mean.dtype).to(mean.device).reshape(mean.shape)
    return mean.add(moves, alpha=sigma), torch.from_numpy(log_ratio)


def _narrow(noise: np.ndarray, narrowing: Tensor) -> np.ndarray:
    """Shrinks the noise in place, and returns what that adds to log h/q."""
    curvatures, axes = torch.linalg.eigh(narrowing @ narrowing.T)
    roots, directions = (1 + curvatures.clamp(min=0)).sqrt(), axes.T @ narrowing
    along = torch.from_numpy(noise) @ directions.T
    noise -= (along / (roots * (1 + roots)) @ directions).numpy()
    return ((along / roots).square().sum(1) / 2 - roots.log().sum()).numpy()


@np.errstate(over="ignore")
def _shift_factor(settings: Settings, norm: np.ndarray, strength: float) -> np.ndarray:
    """u = strength·gradient, with the gradient clipped and u capped, both in norm."""
    clip = math.inf if settings.gradient_clip is None else strength * settings.gradient_clip
    cap = math.inf if settings.guidance_cap is None else settings.guidance_cap
    return np.minimum(min(clip, cap) / (norm + 1e-300), strength)


def _doubles(values: Tensor) -> np.ndarray:
    """A float64 copy, (B, D). It is column-major if D is small, since short rows are slow."""
    rows = values.detach().flatten(1).cpu()
    rows = rows.float() if rows.dtype == torch.bfloat16 else rows
    return np.array(rows.numpy(), np.float64, order="F" if rows.shape[1] <= FEW_COLUMNS else "C")


def row_major(values: np.ndarray) -> np.ndarray:
    """For many short rows, stacking the columns is quicker than numpy's own copy."""
    if values.shape[1] > FEW_COLUMNS or len(values) < MANY_ROWS:
        return np.ascontiguousarray(values)
    return np.stack(list(values.T), axis=1)


def _dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("bd,bd->b", left, right)

"""Moving the particles: the prior's kernel h, and the guided proposal q with its weight h/q."""

import math

import torch
from torch import Generator, Tensor

from tftf.core.kernels import Kernel
from tftf.core.model import Evaluation
from tftf.core.settings import Settings, beta_at


def draw_noise(shape: tuple[int, ...], rng: Generator) -> Tensor:
    """Standard normal numbers, drawn on the CPU so that a seed means the same on any device."""
    return torch.randn(shape, generator=rng, device="cpu")


def prior_mean(kernel: Kernel, now: Evaluation, before: Evaluation | None) -> Tensor:
    mean = (kernel.keep * now.x).add_(now.velocity, alpha=kernel.flow)
    if before is not None and kernel.past_velocity:
        mean.add_(now.velocity - before.velocity, alpha=kernel.past_velocity)
    if before is not None and kernel.past_lookahead:
        mean.add_(now.lookahead - before.lookahead, alpha=kernel.past_lookahead)
    return mean


def guidance_strength(settings: Settings, kernel: Kernel, t: float) -> float:
    """The factor from ∇log p(y | x̂₁) to the shift of the mean, in units of σ.

    v_c − v = β(t)·(1−t)/t·∇log p(y | x̂₁). Without noise the prior cannot reach a shifted point,
    so there is no guidance; nor at t = 0, where x says nothing about x₁.
    """
    if not kernel.sigma or t == 0:
        return 0.0
    return beta_at(settings, t) * (1 - t) / t * kernel.flow / kernel.sigma


def propose(
    settings: Settings, mean: Tensor, sigma: float, gradient: Tensor | None, strength: float,
    rng: Generator,
) -> tuple[Tensor, Tensor]:  # fmt: skip
    """Draw x ~ q = N(mean + σu, (σ² + ε₁)I); return it with log h(x)/q(x), h = N(mean, σ²I).

    With w² = 1 + ε₁/σ² and z the noise, log h/q = −w·u·z − |u|²/2 − (w²−1)|z|²/2 + D·log w.
    Written so, in float64, it never subtracts two large squared norms.
    """
    log_ratio = torch.zeros(len(mean), dtype=torch.float64, device="cpu")
    if not sigma:
        return mean, log_ratio
    noise = draw_noise(mean.shape, rng).flatten(1).double()
    excess = settings.epsilon1 / sigma**2
    if excess:
        log_ratio += (noise.shape[1] * math.log1p(excess) - excess * _dot(noise, noise)) / 2
        noise *= math.sqrt(1 + excess)
    if gradient is not None:
        shift = _shift(settings, gradient.flatten(1).cpu().double(), strength)
        log_ratio -= _dot(shift, noise.add(shift, alpha=0.5))
        noise += shift
    return mean.add(noise.to(mean.dtype).to(mean.device).view(mean.shape), alpha=sigma), log_ratio


def _shift(settings: Settings, gradient: Tensor, strength: float) -> Tensor:
    """u = strength·gradient, with the gradient clipped and u capped, both in norm."""
    clip = math.inf if settings.gradient_clip is None else strength * settings.gradient_clip
    cap = math.inf if settings.guidance_cap is None else settings.guidance_cap
    norm = _dot(gradient, gradient).sqrt_().clamp_(min=1e-300)
    return gradient * (min(clip, cap) / norm).clamp_(max=strength)[:, None]


def _dot(left: Tensor, right: Tensor) -> Tensor:
    return (left * right) @ left.new_ones(left.shape[1])  # far quicker than sum(1) for small D

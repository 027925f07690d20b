"""A mixture of round Gaussians under its own likelihood, whose guidance needs no autograd."""

import math
from functools import partial

import numpy as np
import torch
from torch import Tensor

from tftf.core.model import Evaluation, LogLikelihood, Shortcut, Velocity
from tftf.core.proposal import row_major
from tftf.models.mixture import GaussianLikelihood, GaussianMixture


def closed_form(velocity: Velocity, log_likelihood: LogLikelihood) -> Shortcut | None:
    if getattr(velocity, "__func__", None) is not GaussianMixture.velocity:
        return None
    prior = velocity.__self__  # type: ignore[attr-defined]
    if not (prior.is_round and isinstance(log_likelihood, GaussianLikelihood)):
        return None
    return partial(_evaluate, prior, log_likelihood)


@np.errstate(all="ignore")
def _evaluate(
    prior: GaussianMixture, seen: GaussianLikelihood, x: Tensor, t: float, weigh: bool, guide: bool
) -> Evaluation | None:
    """In numpy and with the batch last, which is several times quicker for a few coordinates.

    With shares r, offsets d = x − tμ and variances V, component c has the velocity u = μ + k·d,
    and v = Σ r·u. So pᵀ·∂v/∂x = Σ r·(k·p − (p·(u − v))·d/V), where p = ∇log p(y | x̂₁).
    """
    fits = x.shape[1:] == prior.means.shape[1:] == seen.y.shape
    if not (fits and x.is_cpu and x.dtype in (torch.float32, torch.float64)):
        return None
    points = np.ascontiguousarray(x.detach().numpy().T)
    spread = prior.covariances.numpy()[:, 0, :1]
    variance = t**2 * spread + (1 - t) ** 2
    log_scale = np.log(prior.weights.numpy()[:, None]) - len(points) / 2 * np.log(variance)
    slope, precision, log_scale, means, y = (
        each.astype(points.dtype)
        for each in (
            (t * spread - (1 - t)) / variance, 1 / variance, log_scale, prior.means.numpy(),
            seen.y.numpy()[:, None],
        )
    )  # fmt: skip
    offsets = points - t * means[..., None]
    shares = _dot(offsets, offsets)
    shares *= -0.5 * precision
    shares += log_scale
    shares -= shares.max(0)
    np.exp(shares, out=shares)
    shares /= shares.sum(0)
    centres = means * (1 - t * slope)  # u = centre + k·x
    mean_slope = slope[:, 0] @ shares
    velocity = centres.T @ shares + mean_slope * points
    lookahead = points + (1 - t) * velocity
    value = gradient = None
    if weigh:
        pull = (y - lookahead) / seen.variance
        value = _dot(pull, pull) * (-0.5 * seen.variance) - seen.constant
    if guide:
        gains = centres @ pull + slope * _dot(points, pull) - _dot(velocity, pull)
        gains *= shares
        gains *= (1 - t) * precision
        gradient = (1 + (1 - t) * mean_slope) * pull - np.einsum("cb,cdb->db", gains, offsets)
    if not all(
        math.isfinite(part.sum()) for part in (velocity, value, gradient) if part is not None
    ):
        return None  # autograd's path then names the cause
    return Evaluation(
        x,
        _rows(velocity),
        _rows(lookahead),
        None if value is None else torch.from_numpy(value.astype(np.float64)),
        None if gradient is None else _rows(gradient),
    )


def _dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("...db,...db->...b", left, right)


def _rows(columns: np.ndarray) -> Tensor:
    return torch.from_numpy(row_major(columns.T))

"""A mixture of round Gaussians under a Gaussian likelihood, with its gradients worked by hand."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tftf.sampler.core.model import Evaluation
from tftf.sampler.core.proposal import row_major


class RoundMixture(NamedTuple):
    weights: np.ndarray  # (C,)
    means: np.ndarray  # (C, D)
    variances: np.ndarray  # (C, 1)


class GaussianObservation(NamedTuple):
    """log p(y | x) = −|y − x|²/(2·variance) − constant"""

    y: np.ndarray
    variance: float
    constant: float


def with_exact_lookahead(
    flow: Evaluation,
    prior: RoundMixture,
    posterior: RoundMixture,
    log_evidence: float,
    t: float,
    guide: bool,
) -> Evaluation:
    """Adds log p(y | x_t) to the evaluation, and with `guide` its gradient."""
    x = flow.x
    points = np.array(x.detach().numpy().T, np.float64, order="C")
    log_posterior, posterior_score = _marginal(posterior, points, t)
    log_prior, prior_score = _marginal(prior, points, t)
    return replace(
        flow,
        log_likelihood=torch.from_numpy(log_posterior - log_prior + log_evidence),
        gradient=_rows(posterior_score - prior_score, x).to(x.dtype) if guide else None,
    )


@np.errstate(divide="ignore")
def _marginal(mixture: RoundMixture, points: np.ndarray, t: float) -> tuple[np.ndarray, np.ndarray]:
    """The log density of x_t without its constant, and its gradient, for points (D, B)."""
    variance = t**2 * mixture.variances + (1 - t) ** 2
    offsets = points - t * mixture.means[..., None]
    log_scale = np.log(mixture.weights[:, None]) - len(points) / 2 * np.log(variance)
    logs = log_scale - _dot(offsets, offsets) / (2 * variance)
    peak = logs.max(0)
    shares = np.exp(logs - peak)
    total = shares.sum(0)
    return peak + np.log(total), -np.einsum("cb,cdb->db", shares / variance, offsets) / total


@np.errstate(all="ignore")
def evaluate(
    prior: RoundMixture,
    observation: GaussianObservation,
    x: Tensor,
    t: float,
    weigh: bool,
    guide: bool,
) -> Evaluation | None:
    """`Model.evaluate` in numpy with the batch last, which is several times quicker for small D.

    With shares r, offsets d = x − tμ and variances V, component c has the velocity u = μ + k·d,
    and v = Σ r·u. So pᵀ·∂v/∂x = Σ r·(k·p − (p·(u − v))·d/V), where p = ∇log p(y | x̂₁).
    """
    fits = x.shape[1:] == prior.means.shape[1:] == observation.y.shape
    if not (fits and x.is_cpu and x.dtype in (torch.float32, torch.float64)):
        return None
    points = np.ascontiguousarray(x.detach().numpy().T)
    spread = prior.variances
    variance = t**2 * spread + (1 - t) ** 2
    log_scale = np.log(prior.weights[:, None]) - len(points) / 2 * np.log(variance)
    slope = ((t * spread - (1 - t)) / variance).astype(points.dtype)
    precision = (1 / variance).astype(points.dtype)
    log_scale = log_scale.astype(points.dtype)
    means = prior.means.astype(points.dtype)
    y = observation.y[:, None].astype(points.dtype)
    offsets = points - t * means[..., None]
    shares = _dot(offsets, offsets)
    shares *= -0.5 * precision
    shares += log_scale
    shares -= shares.max(0)
    np.exp(shares, out=shares)
    shares /= shares.sum(0)
    centres = means * (1 - t * slope)  # u = centre + k·x
    mean_slope = slope[:, 0] @ shares
    velocity = centres.T @ shares
    velocity += mean_slope * points
    lookahead = (1 - t) * velocity
    lookahead += points
    value = gradient = None
    if weigh:
        pull = y - lookahead
        pull /= observation.variance
        value = _dot(pull, pull) * (-0.5 * observation.variance) - observation.constant
    if guide:
        gains = centres @ pull
        gains += slope * _dot(points, pull)
        gains -= _dot(velocity, pull)
        gains *= shares
        gains *= (1 - t) * precision
        gradient = np.multiply(pull, 1 + (1 - t) * mean_slope, out=pull)
        gradient -= np.einsum("cb,cdb->db", gains, offsets)
    if not all(
        math.isfinite(part.sum()) for part in (velocity, value, gradient) if part is not None
    ):
        return None  # autograd's path then names the cause
    return Evaluation(
        x,
        _rows(velocity, x),
        _rows(lookahead, x),
        None if value is None else torch.from_numpy(value.astype(np.float64)),
        None if gradient is None else _rows(gradient, x),
    )


def _dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("...db,...db->...b", left, right)


def _rows(columns: np.ndarray, like: Tensor) -> Tensor:
    return torch.from_numpy(row_major(columns.T) if like.is_contiguous() else columns.T)

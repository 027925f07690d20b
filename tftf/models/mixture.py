"""Gaussian mixtures, whose flow, posterior and evidence all have closed forms."""

import inspect
import math
from functools import cached_property
from typing import cast

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from tftf.models import closed_form
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import Evaluation, LogLikelihood, Shortcut, Twist, Velocity
from tftf.sampler.core.solvable import SolvableLikelihood


class GaussianLikelihood(SolvableLikelihood):
    """x ↦ log N(y; x, variance·I)."""

    def __init__(self, y: Tensor, variance: float) -> None:
        self.y, self.variance = y, variance
        self.constant = len(y) / 2 * math.log(2 * math.pi * variance)

    def __call__(self, x: Tensor) -> Tensor:
        x = _points(x, len(self.y))
        misfit = (x - _like(self.y, x)).square()
        return misfit @ x.new_full((len(self.y),), -0.5 / self.variance) - self.constant

    def shortcut(self, velocity: Velocity) -> Shortcut | None:
        prior = _mixture_of(velocity)
        if not (prior and prior.is_round):
            return None
        arrays, observation = _arrays(prior), self._as_arrays()

        def shortcut(
            x: Tensor, t: float, weigh: bool, guide: bool, accelerated: bool
        ) -> Evaluation | None:
            if accelerated:
                return None
            return closed_form.evaluate(arrays, observation, x, t, weigh, guide)

        return shortcut

    def exact_lookahead(
        self, velocity: Velocity, power: float
    ) -> tuple[Twist, Shortcut | None] | None:
        """log p(y | x_t) = log p(y) + log p(x_t | y) − log p(x_t)"""
        prior = _mixture_of(velocity)
        if prior is None:
            return None
        posterior, log_evidence = powered_posterior(prior, self.y, self.variance, power)

        def twist(x: Tensor, _: Tensor, times: Tensor) -> Tensor:
            t = float(times[0])
            return log_evidence + log_marginal(posterior, x, t) - log_marginal(prior, x, t)

        if not prior.is_round:
            return twist, None
        before, after, observation = _arrays(prior), _arrays(posterior), self._as_arrays()

        def shortcut(x: Tensor, t: float, weigh: bool, guide: bool, _: bool) -> Evaluation | None:
            flow = closed_form.evaluate(before, observation, x, t, weigh=False, guide=False)
            if not (flow and weigh):
                return flow
            return closed_form.with_exact_lookahead(flow, before, after, log_evidence, t, guide)

        return twist, shortcut

    def _as_arrays(self) -> closed_form.GaussianObservation:
        return closed_form.GaussianObservation(self.y.numpy(), self.variance, self.constant)


class GaussianMixture:
    """Σ_c weights[c]·N(means[c], covariances[c]) in D dimensions.

    Its flow, posterior and evidence have closed forms, so a run can be checked against them. The
    observation model throughout is y = x + N(0, noise_variance·I).

    Args:
        weights: (C,), not negative. They are normalised.
        means: (C, D).
        covariances: One variance, C variances, or C matrices (C, D, D).

    >>> prior = GaussianMixture([1, 1], [[-1.0], [1.0]], 0.25)
    >>> prior.posterior([0.0], noise_variance=0.25).means.flatten().tolist()
    [-0.5, 0.5]
    """

    def __init__(self, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> None:
        self.means, shares = _numbers("means", means), _numbers("weights", weights)
        if self.means.ndim != 2 or not self.means.numel():
            raise TFTFError(f"means has shape {tuple(self.means.shape)}. Give it as (C, D).")
        count, size = self.means.shape
        if shares.shape != (count,) or shares.min() < 0 or shares.sum() == 0:
            raise TFTFError(f"weights must be {count} numbers, none negative and not all zero.")
        self.weights = shares / shares.sum()
        spread = _numbers("covariances", covariances)
        if spread.shape not in ((), (count,), (count, size, size)):
            raise TFTFError(
                f"covariances has shape {tuple(spread.shape)}. Give one variance, "
                f"{count} variances, or matrices of shape {(count, size, size)}."
            )
        if spread.ndim == 3 and spread.equal(spread[:, :1, :1] * torch.eye(size, device="cpu")):
            spread = spread[:, 0, 0]
        # Round components need no axes, and so cost time and memory in proportion to D.
        self.is_round, self._spread = spread.ndim < 3, spread
        self._axes: Tensor | None = None
        if self.is_round:
            self._variances = spread.expand(count)[:, None].expand(count, size).contiguous()
        else:
            self._variances, self._axes = torch.linalg.eigh(spread)
        is_symmetric = self.is_round or spread.allclose(spread.mT, atol=1e-6)
        if self._variances.min() <= 0 or not is_symmetric:
            raise TFTFError("Each covariance must be symmetric and positive definite.")

    @cached_property
    def covariances(self) -> Tensor:
        """The components' covariance matrices, (C, D, D)."""
        return self._variances.diag_embed() if self.is_round else self._spread

    @property
    def mean(self) -> Tensor:
        """The mean of the mixture, (D,)."""
        return self.weights @ self.means

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        """The exact flow from N(0, I) to the mixture, v(x, t) = E[x₁ − x₀ | x_t = x].

        Along a principal axis of variance s², component c gives
        μ + (t·s² − (1−t)) / (t²s² + (1−t)²) · (x − t·μ).

        Args:
            x: The states, (B, D).
            t: Their times, (B,), from 0 (noise) to 1 (data).

        >>> prior = GaussianMixture([1], [[2.0]], 1.0)
        >>> prior.velocity(torch.zeros(1, 1), torch.zeros(1)).item()  # at t = 0 it is mean − x
        2.0
        """
        x = _points(x, self.means.shape[1])
        if t.is_cpu and not t.requires_grad and len(t) and (t == t[0]).all():
            t = t[:1]  # then the variances are worked out once, not for each point
        log_joint, whitened = self._components(x, t)
        slope = t * _like(self._variances, x)[..., None] - (1 - t)
        means, offsets = _like(self.means, x)[..., None], slope * whitened
        if self._axes is None:
            each = means + offsets
        else:
            each = means.baddbmm(_like(self._axes, x), offsets)
        return (log_joint.softmax(0)[:, None] * each).sum(0).T

    def log_density(self, x: Tensor) -> Tensor:
        """log p(x) = log Σ_c weights[c]·N(x; means[c], covariances[c]), of shape (B,).

        Args:
            x: The points, (B, D).

        >>> round(GaussianMixture([1], [[0.0]], 1.0).log_density(torch.zeros(1, 1)).item(), 3)
        -0.919
        """
        return log_marginal(self, x, 1.0)

    def responsibilities(self, x: Tensor) -> Tensor:
        """p(c | x), the probability that each point came from each component, of shape (B, C).

        Args:
            x: The points, (B, D).

        >>> GaussianMixture([1, 1], [[-1.0], [1.0]], 1.0).responsibilities(torch.zeros(1, 1))
        tensor([[0.5000, 0.5000]])
        """
        x = _points(x, self.means.shape[1])
        return self._components(x, x.new_ones(1))[0].softmax(0).T

    def likelihood(self, y: ArrayLike, noise_variance: float) -> LogLikelihood:
        """The function x ↦ log N(y; x, noise_variance·I), to pass to `tftf.sample`.

        Args:
            y: The observation, (D,).
            noise_variance: The variance of its noise.

        >>> log_likelihood = GaussianMixture([1], [[0.0]], 1.0).likelihood([1.0], 1.0)
        >>> round(log_likelihood(torch.ones(1, 1)).item(), 3)
        -0.919
        """
        return GaussianLikelihood(self._observation(y, noise_variance), noise_variance)

    def log_evidence(self, y: ArrayLike, noise_variance: float) -> float:
        """log p(y) = log Σ_c weights[c]·N(y; means[c], covariances[c] + noise_variance·I).

        Args:
            y: The observation, (D,).
            noise_variance: The variance of its noise.

        >>> round(GaussianMixture([1], [[0.0]], 1.0).log_evidence([1.0], 1.0), 3)
        -1.516
        """
        observed = self._observation(y, noise_variance)
        return float(self._plus_noise(noise_variance).log_density(observed[None]))

    def posterior(self, y: ArrayLike, noise_variance: float) -> "GaussianMixture":
        """p(x | y), a mixture with its components in the same order.

        With G = Σ(Σ + noise_variance·I)⁻¹, the component N(μ, Σ) becomes
        N(μ + G(y − μ), noise_variance·G), and its weight becomes p(c | y).

        Args:
            y: The observation, (D,).
            noise_variance: The variance of its noise.

        >>> GaussianMixture([1], [[0.0]], 1.0).posterior([1.0], 1.0).mean.item()
        0.5
        """
        observed = self._observation(y, noise_variance)
        shrinkage = self._variances / (self._variances + noise_variance)
        weights = self._plus_noise(noise_variance).responsibilities(observed[None])[0]
        if self._axes is None:
            means = self.means + shrinkage * (observed - self.means)
            return GaussianMixture(weights, means, noise_variance * shrinkage[:, 0])
        gain = (self._axes * shrinkage[:, None]) @ self._axes.mT
        means = self.means + (gain @ (observed - self.means)[..., None])[..., 0]
        return GaussianMixture(weights, means, noise_variance * gain)

    def _components(self, x: Tensor, t: Tensor) -> tuple[Tensor, Tensor]:
        """log p(x_t = x, c) as (C, B), and Σ_t⁻¹(x − tμ) on the principal axes as (C, D, B).

        The batch comes last because torch is slow along a short last axis.
        """
        variances = t**2 * _like(self._variances, x)[..., None] + (1 - t) ** 2
        means = _like(self.means, x)[..., None]
        if self._axes is None:
            offsets = x.T.contiguous() - t * means
        else:
            axes = _like(self._axes, x).mT
            offsets = (axes.flatten(0, 1) @ x.T).view(*means.shape[:2], -1) - t * (axes @ means)
        whitened = offsets / variances
        log_scale = (
            _like(self.weights.log(), x)[:, None] - (2 * math.pi * variances).log().sum(1) / 2
        )
        return log_scale.sub((offsets * whitened).sum(1), alpha=0.5), whitened

    def _plus_noise(self, noise_variance: float) -> "GaussianMixture":
        unit = 1 if self.is_round else torch.eye(self.means.shape[1], dtype=torch.float64)
        return GaussianMixture(self.weights, self.means, self._spread + noise_variance * unit)

    def _observation(self, y: ArrayLike, noise_variance: float) -> Tensor:
        observed = _numbers("y", y)
        if observed.shape != self.means.shape[1:]:
            raise TFTFError(f"y must be {self.means.shape[1]} numbers, like a mean, not {y!r}.")
        if np.ndim(noise_variance) or not 0 < noise_variance < math.inf:
            raise TFTFError(f"noise_variance must be a positive number, not {noise_variance!r}.")
        return observed


def _mixture_of(velocity: Velocity) -> GaussianMixture | None:
    """The mixture whose own method `velocity` this is, if it is one."""
    if inspect.ismethod(velocity) and velocity.__func__ is GaussianMixture.velocity:
        return cast(GaussianMixture, velocity.__self__)
    return None


def _arrays(mixture: GaussianMixture) -> closed_form.RoundMixture:
    variances = mixture._variances.numpy()[:, :1]
    return closed_form.RoundMixture(mixture.weights.numpy(), mixture.means.numpy(), variances)


def log_marginal(mixture: GaussianMixture, x: Tensor, t: float) -> Tensor:
    """The log density of x_t on the path from noise to the mixture."""
    x = _points(x, mixture.means.shape[1])
    return mixture._components(x, x.new_full((1,), t))[0].logsumexp(0)


def powered_posterior(
    prior: GaussianMixture, y: ArrayLike, variance: float, power: float
) -> tuple[GaussianMixture, float]:
    """p(x)·p(y | x)^γ normalised, and the log of its integral.

    A Gaussian's power is a narrower one, times a constant.
    """
    each = (1 - power) * math.log(2 * math.pi * variance) - math.log(power)
    log_integral = prior.means.shape[1] / 2 * each + prior.log_evidence(y, variance / power)
    return prior.posterior(y, variance / power), log_integral


def _points(x: ArrayLike, size: int) -> Tensor:
    points = x if isinstance(x, Tensor) and x.is_floating_point() else _numbers("x", x)
    if points.shape[1:] != (size,):
        raise TFTFError(f"x has shape {tuple(points.shape)}. This mixture needs (B, {size}).")
    return points


def _like(values: Tensor, x: Tensor) -> Tensor:
    return values.to(x.dtype).to(x.device)  # in this order: MPS has no float64


def _numbers(name: str, values: ArrayLike) -> Tensor:
    try:
        plain = values.tolist() if isinstance(values, Tensor) else values
        numbers = torch.from_numpy(np.array(plain, dtype=np.float64))
    except (TypeError, ValueError):
        raise TFTFError(f"{name} must be a regular array of numbers.") from None
    if not numbers.isfinite().all():
        raise TFTFError(f"{name} holds NaN or infinity. Give finite numbers.")
    return numbers

"""The likelihood of an inverse problem, y = operator(x) + noise, and a twist that knows it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from tftf.sampler.checks.preflight import check_functions
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Real
from tftf.sampler.core.model import NUMBERS_PER_CHUNK, Twist, Velocity, count_in_twist

EARLIEST = 1e-6  # the covariance is 0/0 at t = 0


class Observation:
    """The log-likelihood that `from_observation` returns. Calling it gives log p(y | x)."""

    is_inverse_problem = True

    def __init__(self, y: Tensor, operator: Callable[[Tensor], Tensor], noises: Tensor) -> None:
        """`noises` has the shape of y, and is infinite where nothing was observed."""
        self.y, self.operator = y, operator
        self._seen = noises.flatten().isfinite().nonzero()[:, 0]
        self._noises = noises.flatten()[self._seen]
        self.noise = float(self._noises.min())

    def __call__(self, x: Tensor) -> Tensor:
        misfit = self._misfit(x)
        parts = misfit.shape[1] // len(self._seen)  # 2 if the values are complex, else 1
        constant = parts * float((self._noises * math.sqrt(2 * math.pi)).log().sum())
        return -misfit.square().sum(1) / (2 * self.noise**2) - constant

    def _misfit(self, x: Tensor) -> Tensor:
        """(B, real numbers that were observed), scaled so that each has the least `noise`."""
        seen = self.operator(x)
        if not self._has_the_shape_of_y(seen, len(x)):
            found = tuple(seen.shape) if isinstance(seen, Tensor) else type(seen).__name__
            raise TFTFError(
                f"operator returned {found} for {len(x)} particles, and y has the shape "
                f"{tuple(self.y.shape)}. Return one such y for each; y is one observation."
            )
        is_complex = seen.is_complex() or self.y.is_complex()
        y = self.y.flatten()[self._seen].to(x.dtype.to_complex() if is_complex else x.dtype)
        misfit = seen.reshape(len(x), -1)[:, self._seen] - y.to(x.device)
        misfit = misfit * (self.noise / self._noises).to(x.dtype).to(x.device)
        return torch.view_as_real(misfit).flatten(1) if is_complex else misfit

    def _has_the_shape_of_y(self, output: object, count: int) -> bool:
        """Whether the operator gave `count` values like y. Axes of length 1 may differ."""
        if not isinstance(output, Tensor) or output.numel() != count * self.y.numel():
            return False
        return (
            output.shape[1:] == self.y.shape or output[0].squeeze().shape == self.y.squeeze().shape
        )

    def twist(self, velocity: Velocity) -> Twist:
        """A `twist` for `sample`: log p(y | x_t), as if x₁ given x_t were Gaussian.

        It is exact for a Gaussian prior and a linear operator. Each step costs as much as one more
        guided particle for each number in y.

        Args:
            velocity: The run's flow, from (B, *shape) and (B,) to (B, *shape).
        """
        latest: dict[float, Tensor] = {}  # all chunks of a step must share one covariance

        def twist(x: Tensor, lookahead: Tensor, t: Tensor) -> Tensor:
            time = float(t[0])
            if time not in latest:
                latest.clear()
                latest[time] = self._whitening(velocity, x[:1].detach(), time)
            return -(self._misfit(lookahead) @ latest[time]).square().sum(1) / 2

        return twist

    def _whitening(self, velocity: Velocity, x: Tensor, t: float) -> Tensor:
        """W with W·Wᵀ the inverse of Cov[y | x_t], where Cov[x₁ | x_t] = (1−t)²/t · ∂x̂₁/∂x."""
        count = self._misfit(x).shape[1]
        if t == 0:
            t = EARLIEST
        of_operator, of_both = [], []
        for rows in torch.arange(count).split(max(1, NUMBERS_PER_CHUNK // x.numel())):
            with torch.enable_grad():
                copies = x.expand(len(rows), *x.shape[1:]).clone().requires_grad_()
                ends = copies + (1 - t) * velocity(copies, x.new_full((len(rows),), t))
                own = self._misfit(ends)[torch.arange(len(rows)), rows].sum()
                first, second = torch.autograd.grad(own, (ends, copies))
            count_in_twist(velocity=len(rows), velocity_gradient=len(rows))
            of_operator.append(first.flatten(1))
            of_both.append(second.flatten(1))
        spread = ((1 - t) ** 2 / t * torch.cat(of_both) @ torch.cat(of_operator).T).cpu().double()
        variances, axes = torch.linalg.eigh((spread + spread.T) / 2)
        return (axes / (variances.clamp(min=0) + self.noise**2).sqrt()).to(x.dtype).to(x.device)


def from_observation(
    y: ArrayLike, operator: Callable[[Tensor], Tensor], noise: ArrayLike
) -> Observation:
    """The log-likelihood of y = operator(x) + Gaussian noise. It also offers a `twist`.

    It is log p(y | x) = Σ_i log N(y_i; operator(x)_i, noise_i²), over the observed values i.

    Args:
        y: One observation, of any shape. It may be complex. A NaN or a masked value is a gap.
        operator: Maps x (B, *shape) to (B, *y.shape), differentiably.
        noise: The noise's standard deviation: one number, or an array for the values of y. A
            complex value has it in both of its parts.

    >>> round(float(from_observation([0.0], lambda x: x[:, :1], noise=1)(torch.zeros(1, 2))), 3)
    -0.919
    """
    check_functions(operator=operator)
    if not isinstance(noise, list | tuple) and not getattr(noise, "ndim", 0):
        noise = Real(1e12, low=1e-12).check("noise", noise)
    observed, noises = _array("y", y), _array("noise", noise)
    try:
        noises = noises.expand(observed.shape)
    except RuntimeError:
        raise TFTFError(
            f"noise has the shape {tuple(noises.shape)}, and y {tuple(observed.shape)}. "
            "Give one number, or one for each value of y."
        ) from None
    gaps = observed.isnan() | (noises == math.inf)
    if gaps.all() or observed[~gaps].isinf().any():
        raise TFTFError(
            "y is empty, all gaps, or holds infinity. Write NaN for what is unobserved."
        )
    if noises.is_complex() or not (noises[~gaps] >= 1e-12).all():
        raise TFTFError("noise must be a positive number for each value of y that is observed.")
    return Observation(observed, operator, noises.masked_fill(gaps, math.inf))


def _plain(values: Any) -> Any:
    if not isinstance(values, Tensor):
        return values
    wide = torch.complex128 if values.is_complex() else torch.float64
    return values.cpu().to(wide).numpy(force=True)


def _array(name: str, values: Any) -> Tensor:
    """In double precision, with NaN for what is masked."""
    try:
        given = np.ma.asanyarray(_plain(values))
        wide = given.astype(np.complex128 if np.iscomplexobj(given) else np.float64)
        return torch.from_numpy(np.array(wide.filled(np.nan)))
    except (TypeError, ValueError, RuntimeError):
        raise TFTFError(f"{name} must be a regular array of numbers.") from None

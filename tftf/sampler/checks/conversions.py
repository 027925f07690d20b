"""Wrappers that turn a model of another convention into a flow on the straight path.

The survey tries them on a faulty flow, so that a refusal can name the one that mends it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from tftf.sampler.checks.pilot import fixed_noise, size_of, spread_of
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Real, choose
from tftf.sampler.core.model import per_row

PREDICTIONS = ("epsilon", "sample", "v_prediction")
EARLIEST_FROM_NOISE = 0.02  # v = (x − ε)/t divides the network's error by t
EARLY_TIMES = [EARLIEST_FROM_NOISE / 2**k for k in range(20)]
SHORT_SCHEDULE = 10  # at a lower noise level than this, data of unit scale still show
NEAREST_END = 1e-6  # at its ends a curved path stands still, or moves infinitely fast


class Adapted(nn.Module):
    """`call` around `model`. As a module it tells the sampler the model's device and mode."""

    shape: tuple[int, ...]  # of one sample; set by `load_flow`
    may_be_bounded = False  # a reward between 0 and 1 is no forgotten logarithm
    prediction = ""  # what `from_prediction` was told that the model gives
    early_gain = 1.0  # the factor by which the wrapper magnifies the model's error at t = 0

    def __init__(self, model: Any, call: Callable[..., Tensor]) -> None:
        super().__init__()
        if not callable(model):
            raise TFTFError(f"The model must be callable, not a {type(model).__name__}.")
        self.model, self.call = model, call

    def forward(self, *arguments: Tensor) -> Tensor:
        return self.call(self.model, *arguments)


def from_reversed_time(model: Callable[..., Any]) -> Adapted:
    """The velocity of a model whose time 1 is noise, and which predicts noise − data.

    It is v(x, t) = −model(x, 1 − t).

    Args:
        model: Maps x (B, *shape) and a time (B,) from 0 to 1 to (B, *shape). One from diffusers
            takes 1,000 times that time: pass `lambda x, t: unet(x, 1000 * t)`.

    >>> flow = from_reversed_time(lambda x, t: t[:, None] * x)
    >>> flow(torch.ones(1, 1), torch.tensor([0.25])).item()
    -0.75
    """

    def velocity(model: Callable[..., Any], x: Tensor, t: Tensor) -> Tensor:
        output = model(x, 1 - t)
        return -getattr(output, "sample", output)

    return Adapted(model, velocity)


def from_prediction(model: Callable[..., Any], prediction: str) -> Adapted:
    """The velocity of a model on the straight path that predicts something else than the velocity.

    It is (x₁ − x)/(1−t) from the data x₁, and (x − x₀)/t from the noise x₀. The score is −x₀/(1−t).

    Args:
        model: Maps x (B, *shape) and t (B,) to (B, *shape).
        prediction: "data", "noise" or "score".

    >>> from_prediction(lambda x, t: x + 1, "data")(torch.zeros(1, 1), torch.tensor([0.75])).item()
    4.0
    """
    prediction = choose("prediction", prediction, ("data", "noise", "score"))
    earliest: float | None = None  # measured at the first call that needs it

    def predicted(x: Tensor, t: Tensor) -> Tensor:
        output = model(x, t)
        output = getattr(output, "sample", output)
        return -(1 - per_row(t, x)) * output if prediction == "score" else output

    def velocity(_: Any, x: Tensor, t: Tensor) -> Tensor:
        nonlocal earliest
        if prediction == "data":
            t = t.clamp(max=1 - NEAREST_END)
            return (predicted(x, t) - x) / (1 - per_row(t, x))
        if t.min() < EARLIEST_FROM_NOISE:
            if earliest is None:
                earliest = _earliest_time(predicted, x)
            t = t.clamp(min=earliest)
        return (x - predicted(x, t)) / per_row(t, x)

    adapted = Adapted(model, velocity)
    adapted.prediction = prediction
    adapted.early_gain = 1 if prediction == "data" else 1 / EARLIEST_FROM_NOISE
    return adapted


@torch.no_grad()
def _earliest_time(predict_noise: Callable[[Tensor, Tensor], Tensor], like: Tensor) -> float:
    """The latest time at which the data do not yet show beside the model's own error.

    The wider the data, or the farther from the origin, the earlier that is.
    """
    x = fixed_noise(4, like.shape[1:], like.device).to(like.dtype)

    def shown(t: float) -> tuple[float, float]:
        rest = x - (1 - t) * predict_noise(x.clone(), x.new_full((len(x),), t))  # t·x̂₁
        return size_of(rest), spread_of(rest)

    size_error, spread_error = shown(EARLY_TIMES[-1])
    for t in EARLY_TIMES:
        size, spread = shown(t)
        if size <= max(0.02, 2 * size_error) and spread <= max(1e-3, 2 * spread_error):
            break
    return t


def from_source(velocity: Callable[..., Tensor], deviation: float) -> Adapted:
    """The velocity from N(0, I), for a flow that was trained to start from N(0, s²·I).

    Its time t·s/(1 − t + t·s) has the same ratio of signal to noise as the sampler's time t.

    Args:
        velocity: Maps x (B, *shape) and t (B,) to (B, *shape).
        deviation: s, the standard deviation of the noise in its training.

    >>> from_source(lambda x, t: -x, 2)(torch.ones(1, 1), torch.zeros(1)).item()  # data of mean 0
    -1.0
    """
    deviation = Real(1e6, low=1e-6).check("deviation", deviation)

    def from_unit_noise(velocity: Callable[..., Tensor], x: Tensor, t: Tensor) -> Tensor:
        stretch = deviation / (1 - t + t * deviation)
        own = per_row(t * stretch, x)  # the time of the flow as it was trained
        state = per_row(stretch, x) * x
        moving = velocity(state, own.flatten())
        return state + (1 - own) * moving - (state - own * moving) / deviation

    return Adapted(velocity, from_unit_noise)


def from_scheduler(velocity: Callable[..., Tensor], scheduler: Callable[[Tensor], Any]) -> Adapted:
    """The velocity on the straight path, from one trained on the path α(t)·data + σ(t)·noise.

    The two paths hold the same points, up to a factor, where their ratios of signal to noise agree.

    Args:
        velocity: Maps x (B, *shape) and the path's own t (B,) to (B, *shape).
        scheduler: The `flow_matching` scheduler of its training, such as `CosineScheduler()`.

    >>> from types import SimpleNamespace
    >>> def cosine(t):  # α = sin(πt/2) and σ = cos(πt/2), as `CosineScheduler()` gives them
    ...     alpha, sigma, rate = (torch.pi / 2 * t).sin(), (torch.pi / 2 * t).cos(), torch.pi / 2
    ...     return SimpleNamespace(
    ...         alpha_t=alpha, sigma_t=sigma, d_alpha_t=rate * sigma, d_sigma_t=-rate * alpha
    ...     )
    >>> flow = from_scheduler(lambda x, t: 0 * x, cosine)  # on that path, N(0, 1) stands still
    >>> round(flow(torch.ones(1, 1), torch.tensor([0.75])).item(), 2)
    0.8
    """
    grid = torch.linspace(-16, 16, 8001, dtype=torch.float64).sigmoid()
    try:
        path = scheduler(grid)
        straight = (path.alpha_t / (path.alpha_t + path.sigma_t)).numpy()
    except (TypeError, AttributeError, NotImplementedError) as error:
        raise TFTFError(
            "scheduler must be one of flow_matching's, such as CosineScheduler() with its "
            "brackets, or a function of t that gives alpha_t, sigma_t, d_alpha_t and d_sigma_t."
        ) from error
    if not (np.diff(straight) >= 0).all():
        raise TFTFError("The scheduler must lead from noise at t = 0 to data at t = 1.")

    def straightened(velocity: Callable[..., Tensor], x: Tensor, t: Tensor) -> Tensor:
        wanted = t.detach().cpu().double().clamp(NEAREST_END, 1 - NEAREST_END).numpy()
        own = t.new_tensor(np.interp(wanted, straight, grid.numpy()))
        own = own.clamp(max=1 - torch.finfo(own.dtype).eps)
        path = scheduler(per_row(own.cpu().double(), x))
        size, d_size = path.alpha_t + path.sigma_t, path.d_alpha_t + path.d_sigma_t
        # x = point/size, and its time is α/size: the chain rule, with the factors in float64.
        turning = path.alpha_t * path.d_sigma_t - path.sigma_t * path.d_alpha_t
        size, of_x, of_velocity = (
            part.to(x.dtype).to(x.device)
            for part in (size, d_size * size / turning, size / turning)
        )
        return of_x * x - of_velocity * velocity(size * x, own)

    return Adapted(velocity, straightened)


def from_ddpm(
    model: Callable[..., Any], alphas_cumprod: ArrayLike, prediction: str = "epsilon"
) -> Adapted:
    """The velocity of a DDPM, a diffusion model with discrete timesteps.

    The flow at t is the diffusion at the timestep where √((1−ᾱ)/ᾱ) = (1−t)/t, scaled by
    √(t² + (1−t)²). The model is called only at the noise levels of its training.

    Args:
        model: Maps x (B, *shape) and fractional timesteps (B,) to (B, *shape).
        alphas_cumprod: ᾱ, one value a timestep.
        prediction: What the model gives: "epsilon", "sample" or "v_prediction".

    >>> alphas_cumprod = (1 - torch.linspace(1e-4, 0.02, 1000)).cumprod(0)
    >>> flow = from_ddpm(lambda x, timestep: 0 * x, alphas_cumprod, "v_prediction")  # N(0, 1)
    >>> round(flow(torch.ones(1, 1), torch.tensor([0.75])).item(), 2)
    0.8
    """
    prediction = choose("prediction", prediction, PREDICTIONS)
    signal = torch.as_tensor(alphas_cumprod).cpu().double().numpy()
    if signal.ndim != 1 or not (np.diff(signal) < 0).all() or not (0 <= signal[-1] < signal[0] < 1):
        raise TFTFError("alphas_cumprod must fall from below 1 towards 0, one value a timestep.")
    signal = signal[signal > 0]
    log_noise = np.log((1 - signal) / signal) / 2
    latest, earliest = 1 / (1 + np.exp(log_noise[[0, -1]]))

    if prediction == "epsilon":
        earliest = max(earliest, EARLIEST_FROM_NOISE)

    def velocity(model: Callable[..., Any], x: Tensor, t: Tensor) -> Tensor:
        t = t.clamp(max=latest)
        levels = -t.detach().cpu().double().logit().numpy()
        timestep = t.new_tensor(np.interp(levels, log_noise, np.arange(len(signal))))
        t = per_row(t, x)
        scale = (t**2 + (1 - t) ** 2).sqrt()
        output = model(x / scale, timestep)
        output = getattr(output, "sample", output)[:, : x.shape[1]]  # without a learned variance
        if prediction == "epsilon":
            return (x - output) / t
        if prediction == "sample":
            return (output - x) / (1 - t)
        return ((2 * t - 1) * x / scale - output) / scale

    adapted = Adapted(model, _known_from(float(earliest), velocity))
    adapted.early_gain = 1 / float(earliest) if prediction == "epsilon" else 1
    return adapted


def from_denoiser(denoiser: Callable[..., Any], sigma_max: float = 80) -> Adapted:
    """The velocity of a denoiser D(x, σ), which estimates the data from x = data + σ·noise.

    The flow's state at t is t times such an x, with σ = (1−t)/t.

    Args:
        denoiser: Maps x (B, *shape) and σ (B,) to (B, *shape), as in EDM and k-diffusion.
        sigma_max: The highest noise level of its training. It is never called with a higher one.

    >>> flow = from_denoiser(lambda x, sigma: x / (1 + sigma[:, None] ** 2))  # data from N(0, 1)
    >>> flow(torch.ones(1, 1), torch.tensor([0.5])).item()
    0.0
    """
    sigma_max = Real(1e12, low=1e-6).check("sigma_max", sigma_max)

    def velocity(denoiser: Callable[..., Any], x: Tensor, t: Tensor) -> Tensor:
        t = t.clamp(max=1 - NEAREST_END)
        output = denoiser(x / per_row(t, x), ((1 - t) / t).clamp(max=sigma_max))
        return (getattr(output, "sample", output) - x) / (1 - per_row(t, x))

    return Adapted(denoiser, _known_from(1 / (1 + sigma_max), velocity))


def _known_from(earliest: float, velocity: Callable[..., Tensor]) -> Callable[..., Tensor]:
    """A velocity for all times, from one that knows only those from `earliest` on.

    Usually nothing is decided before that, and v stays as it is there. Under a short schedule, the
    model is asked about the point that says as much about data of unit scale as x does at t.
    """

    def extended(model: Any, x: Tensor, t: Tensor) -> Tensor:
        known = t.clamp(min=earliest)
        if earliest < 1 / (1 + SHORT_SCHEDULE) or t.min() >= earliest:
            return velocity(model, x, known)
        early, late = per_row(t.clamp(max=earliest), x), per_row(known, x)
        gains = [each / (each**2 + (1 - each) ** 2) for each in (early, earliest)]
        point = x * (gains[0] / gains[1])
        found = velocity(model, point, known)
        return ((point + (1 - late) * found - x) / (1 - early)).where(late <= earliest, found)

    return extended

"""Thin wrappers that give other libraries' models the calls that the sampler makes."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from tftf.checks.findings import current_findings
from tftf.checks.pilot import fixed_noise, size_of, spread_of
from tftf.checks.preflight import far_from
from tftf.core.errors import TFTFError
from tftf.core.fields import Real, Whole, choose
from tftf.models.outside.extras import WithExtras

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
    early_gain = 1.0  # by which it multiplies the model's own error at t = 0

    def __init__(self, model: Any, call: Callable[..., Tensor]) -> None:
        super().__init__()
        if not callable(model):
            raise TFTFError(f"The model must be callable, not a {type(model).__name__}.")
        self.model, self.call = model, call

    def forward(self, *arguments: Tensor) -> Tensor:
        return self.call(self.model, *arguments)


def from_flow_matching(model: Callable[..., Tensor], **extras: Any) -> Adapted:
    """The velocity of a `flow_matching` model that was trained on the straight path.

    Args:
        model: Called as `model(x=x, t=t, **extras)`, with x (B, *shape) and t (B,).
        extras: The same for all particles, such as one class label. They are repeated for each
            particle if the model needs that.
    """
    return Adapted(model, WithExtras(lambda model, x, t, more: model(x=x, t=t, **more), extras))


def from_torchcfm(model: Callable[..., Tensor], **extras: Any) -> Adapted:
    """The velocity of a torchcfm model.

    Args:
        model: Called as `model(t, x, **extras)` with t (B,) and x (B, *shape), or its MLP of x and
            t joined.
        extras: As for `from_flow_matching`.
    """
    if getattr(model, "time_varying", False):
        return Adapted(model, lambda model, x, t: model(torch.cat([x, t[:, None]], dim=1)))
    return Adapted(model, WithExtras(lambda model, x, t, more: model(t, x, **more), extras))


def from_reversed_time(model: Callable[..., Any]) -> Adapted:
    """The velocity of a model whose time 1 is noise, and which predicts noise − data.

    Args:
        model: Maps x (B, *shape) and a time (B,) from 0 to 1 to (B, *shape). One from diffusers
            takes 1,000 times that time: pass `lambda x, t: unet(x, 1000 * t)`.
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
    earliest = 0.0

    def predicted(x: Tensor, t: Tensor) -> Tensor:
        output = model(x, t)
        output = getattr(output, "sample", output)
        return -(1 - _along(t, x)) * output if prediction == "score" else output

    def velocity(_: Any, x: Tensor, t: Tensor) -> Tensor:
        nonlocal earliest
        if prediction == "data":
            t = t.clamp(max=1 - NEAREST_END)
            return (predicted(x, t) - x) / (1 - _along(t, x))
        if t.min() < EARLIEST_FROM_NOISE:
            earliest = earliest or _earliest_time(predicted, x)
            t = t.clamp(min=earliest)
        return (x - predicted(x, t)) / _along(t, x)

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
        own, stretch = (_along(each, x) for each in (t * stretch, stretch))
        state = stretch * x
        moving = velocity(state, own.flatten())
        return state + (1 - own) * moving - (state - own * moving) / deviation

    return Adapted(velocity, from_unit_noise)


def from_scheduler(velocity: Callable[..., Tensor], scheduler: Callable[[Tensor], Any]) -> Adapted:
    """The velocity on the straight path, from one trained on the path α(t)·data + σ(t)·noise.

    The two paths hold the same points, up to a factor, where their ratios of signal to noise agree.

    Args:
        velocity: Maps x (B, *shape) and the path's own t (B,) to (B, *shape).
        scheduler: The `flow_matching` scheduler of its training, such as `CosineScheduler()`.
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
        path = scheduler(_along(own.cpu().double(), x))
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
        t = _along(t, x)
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
        output = denoiser(x / _along(t, x), ((1 - t) / t).clamp(max=sigma_max))
        return (getattr(output, "sample", output) - x) / (1 - _along(t, x))

    return Adapted(denoiser, _known_from(1 / (1 + sigma_max), velocity))


def _along(t: Tensor, x: Tensor) -> Tensor:
    return t.view(-1, *[1] * (x.ndim - 1))


def _known_from(earliest: float, velocity: Callable[..., Tensor]) -> Callable[..., Tensor]:
    """A velocity for all times, from one that knows only those from `earliest` on.

    Usually nothing is decided before that, and v stays as it is there. Under a short schedule, the
    model is asked about the point that says as much about data of unit scale as x does at t.
    """

    def extended(model: Any, x: Tensor, t: Tensor) -> Tensor:
        known = t.clamp(min=earliest)
        if earliest < 1 / (1 + SHORT_SCHEDULE) or t.min() >= earliest:
            return velocity(model, x, known)
        early, late = _along(t.clamp(max=earliest), x), _along(known, x)
        gains = [each / (each**2 + (1 - each) ** 2) for each in (early, earliest)]
        point = x * (gains[0] / gains[1])
        found = velocity(model, point, known)
        return ((point + (1 - late) * found - x) / (1 - early)).where(late <= earliest, found)

    return extended


def from_classifier(classifier: Callable[[Tensor], Any], label: int) -> Adapted:
    """log p(class number `label` | x) under `classifier`: (B, *shape) to logits (B, C).

    A classifier that ends in a softmax is recognised, and its output taken as probabilities.
    """
    label = Whole(0, 2**31).check("label", label)
    gives_probabilities: bool | None = None
    is_sigmoid = False

    def log_likelihood(classifier: Callable[[Tensor], Any], x: Tensor) -> Tensor:
        nonlocal gives_probabilities, is_sigmoid
        output = classifier(x)
        logits = getattr(output, "logits", output)
        if not isinstance(logits, Tensor) or logits.ndim != 2 or logits.shape[1] <= max(label, 1):
            found = tuple(logits.shape) if isinstance(logits, Tensor) else type(logits).__name__
            raise TFTFError(
                f"The classifier returned {found}. For label {label} it must return logits of "
                f"shape (B, C) with C at least {max(label, 1) + 1}. From the one logit z "
                "of label 1, return torch.stack([0 * z, z], 1)."
            )
        if gives_probabilities is None or is_sigmoid:
            # Early look-aheads are all alike, so their logits could pass by chance.
            shares = None if _as_shares(logits) is None else _as_shares(classifier(far_from(x)))
            gives_probabilities = shares is not None and bool(
                (shares.sum(1) - 1).abs().max() < 0.02
            )
            is_sigmoid = (
                shares is not None and bool(shares.std() > 0.01) and not gives_probabilities
            )
            if is_sigmoid:
                current_findings().refuse(
                    "The classifier's outputs stay between 0 and 1, as after a sigmoid, so they "
                    f"seem to be no logits. Pass lambda x: classifier(x)[:, {label}].log() as the "
                    "log-likelihood."
                )
        if gives_probabilities:
            return logits[:, label].float().clamp(min=torch.finfo(torch.float32).tiny).log()
        return logits.log_softmax(1)[:, label]

    return Adapted(classifier, log_likelihood)


def _as_shares(output: Any) -> Tensor | None:
    """None unless all values lie between 0 and 1."""
    values = getattr(output, "logits", output).detach().float()
    return values if values.min() >= 0 and values.max() <= 1 else None


def from_reward(
    reward: Callable[[Any], Any], temperature: float | None = None, *, numpy: bool = False
) -> Adapted:
    """The log-likelihood reward(x)/temperature.

    Args:
        reward: Maps x (B, *shape) to (B,). Truth values count as 1 and 0.
        temperature: By default 1. At 0, truth values are a condition that every sample meets.
        numpy: Whether the reward gets an array. It then has no gradient to guide by.
    """
    unsaid, temperature = temperature is None, 1.0 if temperature is None else temperature
    if not isinstance(temperature, int | float) or not 0 <= temperature < math.inf:
        raise TFTFError(f"temperature must be a positive number, not {temperature!r}.")

    def log_likelihood(reward: Callable[[Any], Any], x: Tensor) -> Tensor:
        plain = x.detach().cpu().to(torch.promote_types(x.dtype, torch.float32)) if numpy else x
        value = torch.as_tensor(reward(plain.numpy() if numpy else x))
        if not temperature:
            if value.dtype != torch.bool:
                raise TFTFError(
                    "temperature must be a positive number, unless reward gives truth values."
                )
            return value.to(x).log()
        if unsaid and value.dtype == torch.bool:
            current_findings().add(
                "The reward's truth values count as 1 and 0, so some samples break the condition. "
                "Give temperature=0 for one that all must meet, or temperature=1 to keep this."
            )
        if value.is_floating_point() and value.dtype.itemsize < 4:
            return value.to(x.device) / temperature  # so that its rounding is noticed
        return value.to(x) / temperature

    adapted = Adapted(reward, log_likelihood)
    adapted.may_be_bounded = True
    return adapted

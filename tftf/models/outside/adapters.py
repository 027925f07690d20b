"""Thin wrappers that give other libraries' models the calls that the sampler makes."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from tftf.core.errors import TFTFError
from tftf.core.fields import Whole, choose

PREDICTIONS = ("epsilon", "sample", "v_prediction")
EARLIEST_FROM_NOISE = 0.02  # v = (x − ε)/t divides the network's error by t


class Adapted(nn.Module):
    """`call` around `model`. As a module it tells the sampler the model's device and mode."""

    shape: tuple[int, ...]  # of one sample; set by `load_flow`

    def __init__(self, model: Any, call: Callable[..., Tensor]) -> None:
        super().__init__()
        if not callable(model):
            raise TFTFError(f"The model must be callable, not a {type(model).__name__}.")
        self.model, self.call = model, call

    def forward(self, *arguments: Tensor) -> Tensor:
        return self.call(self.model, *arguments)


def from_flow_matching(model: Callable[..., Tensor], **extras: Any) -> Adapted:
    """The velocity of a `flow_matching` model, which is called as `model(x=x, t=t, **extras)`."""
    return Adapted(model, lambda model, x, t: model(x=x, t=t, **extras))


def from_torchcfm(model: Callable[..., Tensor], **extras: Any) -> Adapted:
    """The velocity of a torchcfm model: `model(t, x, **extras)`, or its MLP of x and t joined."""
    if getattr(model, "time_varying", False):
        return Adapted(model, lambda model, x, t: model(torch.cat([x, t[:, None]], dim=1)))
    return Adapted(model, lambda model, x, t: model(t, x, **extras))


def from_ddpm(
    model: Callable[..., Any], alphas_cumprod: ArrayLike, prediction: str = "epsilon"
) -> Adapted:
    """The velocity of a DDPM, called as `model(x, timestep)` with timesteps between whole numbers.

    The flow at t is the diffusion at the timestep where √((1−ᾱ)/ᾱ) = (1−t)/t, scaled by
    √(t² + (1−t)²). Beyond the noise levels of its training, the nearest one is used.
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
        t = t.clamp(earliest, latest)
        levels = -t.detach().cpu().double().logit().numpy()
        timestep = t.new_tensor(np.interp(levels, log_noise, np.arange(len(signal))))
        t = t.view(-1, *[1] * (x.ndim - 1))
        scale = (t**2 + (1 - t) ** 2).sqrt()
        output = model(x / scale, timestep)
        output = getattr(output, "sample", output)[:, : x.shape[1]]  # without a learned variance
        if prediction == "epsilon":
            return (x - output) / t
        if prediction == "sample":
            return (output - x) / (1 - t)
        return ((2 * t - 1) * x / scale - output) / scale

    return Adapted(model, velocity)


def from_classifier(classifier: Callable[[Tensor], Any], label: int) -> Adapted:
    """The log-likelihood of class number `label` under a classifier that returns logits."""
    label = Whole(0, 2**31).check("label", label)

    def log_likelihood(classifier: Callable[[Tensor], Any], x: Tensor) -> Tensor:
        output = classifier(x)
        logits = getattr(output, "logits", output)
        if not isinstance(logits, Tensor) or logits.ndim != 2 or logits.shape[1] <= max(label, 1):
            found = tuple(logits.shape) if isinstance(logits, Tensor) else type(logits).__name__
            raise TFTFError(
                f"The classifier returned {found}. For label {label} it must return logits of "
                f"shape (B, C) with C at least {max(label, 1) + 1}."
            )
        return logits.log_softmax(1)[:, label]

    return Adapted(classifier, log_likelihood)


def from_reward(
    reward: Callable[[Any], Any], temperature: float = 1.0, *, numpy: bool = False
) -> Adapted:
    """The log-likelihood reward(x)/temperature.

    With `numpy`, the reward gets an array and may return any numbers; sample it with beta=0.
    """
    if not isinstance(temperature, int | float) or not 0 < temperature < math.inf:
        raise TFTFError(f"temperature must be a positive number, not {temperature!r}.")

    def log_likelihood(reward: Callable[[Any], Any], x: Tensor) -> Tensor:
        value = reward(x.detach().cpu().numpy() if numpy else x)
        return torch.as_tensor(value).to(x) / temperature

    return Adapted(reward, log_likelihood)

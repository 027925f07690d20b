"""Thin wrappers that give other libraries' models the calls that the sampler makes."""

import math
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from tftf.models.outside.extras import WithExtras
from tftf.sampler.checks.conversions import Adapted
from tftf.sampler.checks.findings import current_findings
from tftf.sampler.checks.preflight import far_from
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Whole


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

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

    That is the path x_t = (1−t)·noise + t·data. For another one, see `from_scheduler`.

    Args:
        model: Called as `model(x=x, t=t, **extras)`, with x (B, *shape) and t (B,).
        extras: The same for all particles, such as one class label. They are repeated for each
            particle if the model needs that.

    >>> flow = from_flow_matching(lambda x, t, shift: shift - x, shift=2.0)
    >>> flow(torch.zeros(1, 1), torch.zeros(1)).item()
    2.0
    """
    return Adapted(model, WithExtras(lambda model, x, t, more: model(x=x, t=t, **more), extras))


def from_torchcfm(model: Callable[..., Tensor], **extras: Any) -> Adapted:
    """The velocity of a torchcfm model.

    Args:
        model: Called as `model(t, x, **extras)` with t (B,) and x (B, *shape), or its MLP of x and
            t joined.
        extras: As for `from_flow_matching`.

    >>> flow = from_torchcfm(lambda t, x: t[:, None] - x)
    >>> flow(torch.ones(1, 1), torch.tensor([0.25])).item()
    -0.75
    """
    if getattr(model, "time_varying", False):
        return Adapted(model, lambda model, x, t: model(torch.cat([x, t[:, None]], dim=1)))
    return Adapted(model, WithExtras(lambda model, x, t, more: model(t, x, **more), extras))


def from_classifier(classifier: Callable[[Tensor], Any], label: int) -> Adapted:
    """The log-likelihood of a class, log p(label | x) = log softmax(classifier(x))[label].

    Args:
        classifier: Maps x (B, *shape) to logits (B, C). One that ends in a softmax is recognised,
            and its output is taken as probabilities.
        label: The number of the class, from 0.

    >>> log_likelihood = from_classifier(lambda x: torch.cat([-x, x], 1), label=1)
    >>> round(log_likelihood(torch.tensor([[0.5]])).exp().item(), 2)
    0.73
    """
    label = Whole(0, 2**31).check("label", label)
    output_kind = None  # found at the first call

    def log_likelihood(classifier: Callable[[Tensor], Any], x: Tensor) -> Tensor:
        nonlocal output_kind
        output = classifier(x)
        logits = getattr(output, "logits", output)
        if not isinstance(logits, Tensor) or logits.ndim != 2 or logits.shape[1] <= max(label, 1):
            found = tuple(logits.shape) if isinstance(logits, Tensor) else type(logits).__name__
            raise TFTFError(
                f"The classifier returned {found}. For label {label} it must return logits of "
                f"shape (B, C) with C at least {max(label, 1) + 1}. From the one logit z "
                "of label 1, return torch.stack([0 * z, z], 1)."
            )
        if output_kind in (None, "sigmoid"):  # every run must hear of that fault
            output_kind = _output_kind(classifier, x, logits)
        if output_kind == "sigmoid":
            current_findings().refuse(
                "The classifier's outputs stay between 0 and 1, as after a sigmoid, so they "
                f"seem to be no logits. Pass lambda x: classifier(x)[:, {label}].log() as the "
                "log-likelihood."
            )
        if output_kind == "softmax":
            return logits[:, label].float().clamp(min=torch.finfo(torch.float32).tiny).log()
        return logits.log_softmax(1)[:, label]

    return Adapted(classifier, log_likelihood)


def _output_kind(classifier: Callable[[Tensor], Any], x: Tensor, output: Tensor) -> str:
    """Whether the classifier gives "logits", or ends in a "softmax" or a "sigmoid"."""
    if _as_shares(output) is None:
        return "logits"
    # Early look-aheads are all alike, so their logits could lie between 0 and 1 by chance.
    shares = _as_shares(classifier(far_from(x)))
    if shares is None:
        return "logits"
    if (shares.sum(1) - 1).abs().max() < 0.02:
        return "softmax"
    return "sigmoid" if shares.std() > 0.01 else "logits"


def _as_shares(output: Any) -> Tensor | None:
    """None unless all values lie between 0 and 1."""
    values = getattr(output, "logits", output).detach().float()
    return values if values.min() >= 0 and values.max() <= 1 else None


def from_reward(
    reward: Callable[[Any], Any], temperature: float | None = None, *, numpy: bool = False
) -> Adapted:
    """The log-likelihood reward(x)/temperature, for sampling p(x)·exp(reward(x)/temperature).

    Args:
        reward: Maps x (B, *shape) to (B,). Truth values count as 1 and 0.
        temperature: By default 1. At 0, truth values are a condition that every sample meets.
        numpy: Whether the reward gets an array. It then has no gradient to guide by.

    >>> from_reward(lambda x: x.sum(1), temperature=0.5)(torch.ones(1, 2)).item()
    4.0
    """
    is_default = temperature is None
    if temperature is None:
        temperature = 1.0
    if not isinstance(temperature, int | float) or not 0 <= temperature < math.inf:
        raise TFTFError(f"temperature must be a positive number, not {temperature!r}.")

    def log_likelihood(reward: Callable[[Any], Any], x: Tensor) -> Tensor:
        if numpy:
            array = x.detach().cpu().to(torch.promote_types(x.dtype, torch.float32)).numpy()
            value = torch.as_tensor(reward(array))
        else:
            value = torch.as_tensor(reward(x))
        if temperature == 0:
            if value.dtype != torch.bool:
                raise TFTFError(
                    "temperature must be a positive number, unless reward gives truth values."
                )
            return value.to(x).log()
        if is_default and value.dtype == torch.bool:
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

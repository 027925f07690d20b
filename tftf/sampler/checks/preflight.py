"""Checks on what a caller hands to the sampler, made before any work."""

import inspect
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import torch
from torch import Tensor, nn

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Whole
from tftf.sampler.core.settings import Settings

FAR_POINTS = 8
_RANDOM_IN_TRAINING = (nn.modules.batchnorm._BatchNorm, nn.modules.dropout._DropoutNd)


def acts_as_in_training(layer: nn.Module) -> bool:
    if isinstance(layer, nn.MultiheadAttention | nn.RNNBase):
        return layer.training and layer.dropout > 0
    return layer.training and isinstance(layer, _RANDOM_IN_TRAINING) and getattr(layer, "p", 1) > 0


def far_from(x: Tensor, reach: float = 3) -> Tensor:
    """Distant points on all sides of the first particle, to test whether a function is bounded."""
    rng, first = torch.Generator().manual_seed(0), x[:1].detach()
    offsets = torch.randn(FAR_POINTS // 2, *x.shape[1:], generator=rng, device="cpu").to(x)
    return first + reach * (1 + first.abs()) * torch.cat([offsets, -offsets])


def sample_shape(shape: Any) -> tuple[int, ...]:
    size = Whole(1, 2**31)
    listed = shape if isinstance(shape, Iterable) else [shape]
    sizes = tuple(size.check("Each size in shape", each) for each in listed)
    if not sizes:
        raise TFTFError("shape is empty. For samples that are single numbers, use (1,).")
    return sizes


def check_functions(**functions: object) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise TFTFError(f"{name} must be a function, not a {type(function).__name__}.")
        layers = (layer for module in _modules([function]) for layer in module.modules())
        if any(layer.training and isinstance(layer, _RANDOM_IN_TRAINING) for layer in layers):
            raise TFTFError(
                f"{name} has batch normalisation or dropout in training mode, which would "
                "distort the samples. Call its .eval() first."
            )


def check_twist(twist: Any) -> None:
    check_functions(twist=twist)
    try:
        inspect.signature(getattr(twist, "forward", twist)).bind(None, None, None)
    except TypeError as error:
        raise TFTFError(f"twist is called as twist(x, lookahead, t), but gave: {error}.") from None
    except ValueError:  # a compiled function tells no signature
        return


def checked_settings(settings: object) -> Settings:
    if not isinstance(settings, Settings | None):
        raise TFTFError(f"settings must be a tftf.Settings, not a {type(settings).__name__}.")
    return settings or Settings()


def home_device(*functions: object) -> torch.device:
    """Where the first of the functions that is a torch module, or a method of one, lives."""
    for module in _modules(functions):
        for tensor in chain(module.parameters(), module.buffers()):
            return tensor.device
    return torch.get_default_device()


def _modules(functions: Iterable[object]) -> Iterator[nn.Module]:
    owners = (getattr(function, "__self__", function) for function in functions)
    return (owner for owner in owners if isinstance(owner, nn.Module))

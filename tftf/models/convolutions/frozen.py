"""Quicker convolutions for sampling, where the weights are frozen and can be rearranged once."""

import ctypes
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils.weak import WeakIdKeyDictionary

from tftf.models.convolutions.library import KERNEL_TO_PLANES, PANEL, compiled, suits

TILES_AT_ONCE = 48
_PACKED = WeakIdKeyDictionary()  # by weight, for as long as its network lives


@dataclass(frozen=True)
class _Packed:
    """A convolution's weights as (planes, outputs / PANEL, inputs, PANEL), and its adjoint's."""

    forward: Tensor
    adjoint: Tensor
    source: Tensor  # a copy of the weights, to notice when they change

    @classmethod
    def of(cls, weight: Tensor) -> "_Packed":
        def pack(kernel: Tensor) -> Tensor:
            planes = kernel.permute(2, 3, 1, 0).flatten(0, 1)
            if len(planes) > 1:
                planes = torch.tensordot(KERNEL_TO_PLANES, planes, 1)
            return planes.unflatten(2, (-1, PANEL)).transpose(1, 2).contiguous()

        return cls(pack(weight), pack(weight.transpose(0, 1).flip(2, 3)), weight.clone())


def _convolve(x: Tensor, weights: Tensor, bias: Tensor | None) -> Tensor:
    library, threads = compiled(torch.float32, threaded=True), torch.get_num_threads()
    assert library
    x = x.contiguous(memory_format=torch.channels_last)
    batch, inputs, rows, columns = x.shape
    planes, panels = weights.shape[:2]
    outputs, tiles = panels * PANEL, math.ceil(rows / 4) * math.ceil(columns / 4)
    group = max(1, min(math.ceil(batch / threads), TILES_AT_ONCE // tiles))
    room = (36 * (group * tiles + 1) + (rows + 5) * (columns + 5)) * (inputs + outputs)
    result = x.new_empty(batch, rows, columns, outputs).permute(0, 3, 1, 2)
    scratch = x.new_empty(threads * room) if planes > 1 else None
    places = (
        0 if part is None else part.data_ptr() for part in (x, weights, bias, result, scratch)
    )
    # The fields of `Convolution`. Its pointers take 64 bits, as everywhere that PyTorch runs.
    job = (ctypes.c_int64 * 13)(
        *places, batch, rows, columns, inputs, outputs, threads, group, room
    )
    if planes > 1:
        library.winograd(job)
    else:
        library.pointwise(job)
    return result


class _FrozenConvolution(torch.autograd.Function):
    """It has a gradient only for x, which is the convolution with the adjoint weights."""

    @staticmethod
    def forward(
        ctx: Any, x: Tensor, weights: Tensor, adjoint: Tensor, bias: Tensor | None
    ) -> Tensor:
        ctx.swapped = adjoint, weights
        return _convolve(x, weights, bias)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, None, None, None]:
        return _FrozenConvolution.apply(gradients[0], *ctx.swapped, None), None, None, None


class FrozenConvolutions(TorchFunctionMode):
    """Within it, frozen float32 convolutions that suit the kernels use them. It serves one run."""

    def __init__(self) -> None:
        super().__init__()
        self._checked: dict[Tensor, _Packed] = {}

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if func is not F.conv2d or kwargs or not _suits_the_kernels(*args):
            return func(*args, **(kwargs or {}))
        x, weight, bias = args[:3]
        packed = self._checked.get(weight)
        if packed is None:
            packed = _PACKED.get(weight)
            if packed is None or not packed.source.equal(weight):
                packed = _PACKED[weight] = _Packed.of(weight)
            self._checked[weight] = packed
        return _FrozenConvolution.apply(x, packed.forward, packed.adjoint, bias)


def _suits_the_kernels(
    x: Tensor, weight: Tensor, bias: Tensor | None = None, *options: Any
) -> bool:
    if weight.requires_grad or (bias is not None and bias.requires_grad):
        return False
    if x.dtype != torch.float32 or torch.is_autocast_enabled("cpu"):
        return False
    return any(suits(side, x, weight, bias, *options) for side in (3, 1))


def kernels_available(device: torch.device) -> bool:
    """Whether the C kernels work on this device. The first call compiles them, in a second."""
    return device.type == "cpu" and bool(compiled(torch.float32, threaded=True))


def on_kernels(function: Callable[..., Tensor]) -> Callable[..., Tensor]:
    """The same function of frozen networks, up to rounding. Ask `kernels_available` first."""
    mode = FrozenConvolutions()

    def quicker(*arguments: Tensor) -> Tensor:
        with mode:
            return function(*arguments)

    return quicker

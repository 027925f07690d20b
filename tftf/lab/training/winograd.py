"""Winograd's 3×3 convolution (Lavin and Gray, 2016), which trains faster on a CPU.

It turns a convolution into 36 matrix products with a quarter of the multiplications. PyTorch does
the products. The transforms around them are in tftf/models/convolutions.
"""

import ctypes
import math
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor
from torch.overrides import TorchFunctionMode

from tftf.models.convolutions.library import KERNEL_TO_PLANES, compiled, suits
from tftf.sampler.core.errors import TFTFError


def _transform(name: str, images: Tensor, planes: Tensor) -> None:
    # Apple's compiler has no OpenMP.
    library = compiled(images.dtype, threaded=True) or compiled(images.dtype, threaded=False)
    if not library:
        raise TFTFError(
            "--winograd needs a C compiler, which is missing or failed. "
            "Name GCC or Clang in CC, or drop --winograd."
        )
    batch, channels, rows, columns = images.shape
    layout = torch.tensor([batch, rows, columns, channels, planes.shape[1]])
    threads, room = torch.get_num_threads(), (rows + 5) * (columns + 5) * channels
    canvases = torch.empty(threads, room, dtype=torch.float32)
    addresses = (ctypes.c_void_p(part.data_ptr()) for part in (images, planes, canvases, layout))
    library[name](*addresses, threads, ctypes.c_int64(room))


def _to_planes(name: str, images: Tensor) -> Tensor:
    batch, channels, rows, columns = images.shape
    tiles = batch * math.ceil(rows / 4) * math.ceil(columns / 4)
    # A spare row of zeros keeps the 36 planes from competing for the same lines of the cache.
    planes = images.new_empty(36, tiles + 1, channels)
    planes[:, -1] = 0
    _transform(name, images.contiguous(memory_format=torch.channels_last), planes)
    return planes


def _to_images(name: str, planes: Tensor, like: Tensor) -> Tensor:
    images = planes.new_empty(len(like), *like.shape[2:], planes.shape[2]).permute(0, 3, 1, 2)
    _transform(name, images, planes.contiguous())
    return images


class _TrainableConvolution(torch.autograd.Function):
    """Unlike the sampler's frozen convolution, it keeps its planes for the weights' gradient."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, weight: Tensor) -> Tensor:
        kernels = KERNEL_TO_PLANES @ weight.permute(2, 3, 0, 1).reshape(9, -1)
        kernels = kernels.to(x.dtype).view(36, *weight.shape[:2])
        planes = _to_planes("input_to_planes", x)
        ctx.save_for_backward(planes, kernels)
        return _to_images("planes_to_output", planes @ kernels.mT, x)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, Tensor]:
        planes, kernels = ctx.saved_tensors
        pulled = _to_planes("output_to_planes", gradients[0])
        weight = KERNEL_TO_PLANES.T @ (pulled.mT @ planes).flatten(1).float()
        x = _to_images("planes_to_input", pulled @ kernels, gradients[0])
        return x, weight.view(3, 3, *kernels.shape[1:]).permute(2, 3, 0, 1)


class Winograd(TorchFunctionMode):
    """Within it, the convolutions that suit the method use it. Networks stay as they are."""

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if func is not F.conv2d or kwargs or not suits(3, *args):
            return func(*args, **(kwargs or {}))
        x, weight, bias = args[:3]
        x = x.bfloat16() if torch.is_autocast_enabled("cpu") else x
        with torch.autocast("cpu", enabled=False):
            convolved = _TrainableConvolution.apply(x, weight)
        return convolved if bias is None else convolved + bias.to(x.dtype)[:, None, None]

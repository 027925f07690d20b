"""Winograd's 3×3 convolution (Lavin and Gray, 2016), which trains faster on a CPU.

It turns a convolution into 36 matrix products with a quarter of the multiplications. PyTorch does
the products. The transforms around them are in winograd.c, which is compiled on first use.
"""

import ctypes
import math
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor
from torch.overrides import TorchFunctionMode

from tftf.core.errors import TFTFError

LANES = 16  # as in winograd.c, and so are the points
POINTS = (0, 0.5**0.5, -(0.5**0.5), 2**0.5, -(2**0.5))
_AT_POINTS = torch.tensor(
    [[p**k / math.prod(p - q for q in POINTS if q != p) for k in range(3)] for p in POINTS]
    + [[0, 0, 1]]
)
KERNEL_TO_PLANES = torch.kron(_AT_POINTS, _AT_POINTS)


@cache
def _transforms(dtype: torch.dtype) -> ctypes.CDLL:
    compiler, source = os.environ.get("CC", "cc"), str(Path(__file__).with_suffix(".c"))
    flags = ["-O3", "-march=native", "-fno-signed-zeros", "-shared", "-fPIC"]
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/winograd.so"
        command = [compiler, *flags, f"-DHALF={dtype == torch.bfloat16:d}", source, "-o", library]
        try:
            subprocess.run(command, check=True, capture_output=True)
            return ctypes.CDLL(library)
        except (OSError, subprocess.CalledProcessError) as error:
            raise TFTFError(
                f"--winograd needs a C compiler, and {compiler} is missing or failed. "
                "Name GCC or Clang in CC, or drop --winograd."
            ) from error


def _transform(name: str, images: Tensor, planes: Tensor) -> None:
    batch, channels, rows, columns = images.shape
    layout = torch.tensor([batch, rows, columns, channels // LANES, planes.shape[1]])
    canvas = torch.empty(rows + 5, columns + 5, channels, dtype=torch.float32)
    addresses = (ctypes.c_void_p(part.data_ptr()) for part in (images, planes, canvas, layout))
    _transforms(images.dtype)[name](*addresses)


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


class _Convolution(torch.autograd.Function):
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
        if func is not F.conv2d or kwargs or not _suits(*args):
            return func(*args, **(kwargs or {}))
        x, weight, bias = args[:3]
        x = x.bfloat16() if torch.is_autocast_enabled("cpu") else x
        with torch.autocast("cpu", enabled=False):
            convolved = _Convolution.apply(x, weight)
        return convolved if bias is None else convolved + bias.to(x.dtype)[:, None, None]


def _suits(x: Tensor, weight: Tensor, bias: Tensor | None = None, *options: Any) -> bool:
    outputs, inputs, *kernel = weight.shape
    plain = options == ((1, 1), (1, 1), (1, 1), 1)  # stride, padding, dilation and groups
    in_lanes = not (outputs % LANES or inputs % LANES)
    fits = x.is_cpu and x.ndim == 4 and min(x.shape[2:]) > 2 and weight.dtype == torch.float32
    return plain and kernel == [3, 3] and in_lanes and fits

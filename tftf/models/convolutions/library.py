"""Compiling convolution.c on first use, and which convolutions it can do."""

import ctypes
import math
import os
import shlex
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

PANEL = 16  # as in convolution.c, and so are the points
POINTS = (0, 0.5**0.5, -(0.5**0.5), 2**0.5, -(2**0.5))
_AT_POINTS = torch.tensor(
    [[p**k / math.prod(p - q for q in POINTS if q != p) for k in range(3)] for p in POINTS]
    + [[0, 0, 1]],
    dtype=torch.float32,
    device="cpu",
)
KERNEL_TO_PLANES = torch.kron(_AT_POINTS, _AT_POINTS)
FLAGS = ("-O3", "-march=native", "-fno-signed-zeros", "-fPIC")


@cache
def compiled(dtype: torch.dtype, *, threaded: bool) -> ctypes.CDLL | None:
    """The compiled kernels, or None without a working compiler or a temporary folder."""
    source = str(Path(__file__).with_name("convolution.c"))
    flags = [*FLAGS, f"-DHALF={dtype == torch.bfloat16:d}"]
    if threaded:
        flags.append("-fopenmp")
    try:
        compiler = shlex.split(os.environ.get("CC") or "cc")
        with tempfile.TemporaryDirectory() as folder:
            unlinked, library = f"{folder}/convolution.o", f"{folder}/convolution.so"
            # Linked without OpenMP, it runs on PyTorch's threads and starts none to compete.
            for step in (
                [*flags, "-c", source, "-o", unlinked],
                ["-shared", unlinked, "-o", library],
            ):
                subprocess.run([*compiler, *step], check=True, capture_output=True)
            return ctypes.CDLL(library)
    except (OSError, ValueError, subprocess.CalledProcessError):
        return None


def suits(side: int, x: Tensor, weight: Tensor, bias: Tensor | None = None, *options: Any) -> bool:
    """Whether these arguments of `conv2d` ask for a plain side×side convolution."""
    outputs, inputs, *kernel = weight.shape
    plain = options == ((1, 1), (side // 2,) * 2, (1, 1), 1)  # stride, padding, dilation and groups
    in_panels = outputs % PANEL == 0 and inputs % PANEL == 0
    fits = x.is_cpu and x.ndim == 4 and x.shape[1] == inputs and min(x.shape[2:]) >= side
    return plain and kernel == [side, side] and in_panels and fits and weight.dtype == torch.float32

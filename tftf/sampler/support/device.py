"""Choosing where the networks run."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import torch

from tftf.sampler.core.errors import TFTFError


def choose_device(name: str | torch.device | None = None) -> torch.device:
    """The named device, checked; for None or "auto", CUDA, else MPS, else the CPU."""
    spelled = "auto" if name is None else str(name).strip().lower()
    available: dict[str, Callable[[], bool]] = {
        "cuda": torch.cuda.is_available,
        "mps": torch.backends.mps.is_available,
        "cpu": lambda: True,
    }
    if spelled == "auto":
        return torch.device(next(kind for kind, present in available.items() if present()))
    kind, colon, index = spelled.partition(":")
    if kind not in available or (colon and not index.isdecimal()):
        raise TFTFError(f"Unknown device {name!r}. Use auto, cpu, cuda, cuda:N or mps.")
    count = torch.cuda.device_count() if kind == "cuda" else 1
    if not available[kind]() or int(index or 0) >= count:
        raise TFTFError(f"Device {spelled!r} is not available on this machine. Use auto or cpu.")
    return torch.device(kind, int(index)) if index else torch.device(kind)


def is_zero_gpu() -> bool:
    """Whether this is a Space that can only borrow a GPU, for one call at a time."""
    return os.environ.get("SPACES_ZERO_GPU", "").lower() in ("1", "t", "true")


def fast_bfloat16(device: torch.device) -> bool:
    """Whether the hardware multiplies in bfloat16. Emulated, it is slower than float32."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    if device.type == "cpu" and hasattr(torch.cpu, "_is_avx512_bf16_supported"):
        return torch.cpu._is_avx512_bf16_supported()
    return False


def fastest_arithmetic(device: torch.device) -> AbstractContextManager[Any]:
    return torch.autocast(device.type, torch.bfloat16) if fast_bfloat16(device) else nullcontext()

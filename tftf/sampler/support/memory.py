"""Refusing a run whose particles cannot fit in memory, and handing freed memory back."""

import ctypes
import math
import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import psutil

from tftf.sampler.core.errors import TFTFError

# The peak when resampling at every step, measured with 2 and with 784 numbers a particle.
BYTES_PER_NUMBER = 96
BYTES_PER_PARTICLE = 240
CONTAINER_MEMORY = Path("/sys/fs/cgroup/memory.max")


def memory_present() -> int:
    """The machine's memory in bytes, or the container's or the process's if that is less."""
    present = psutil.virtual_memory().total
    if sys.platform == "linux":
        limit, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        if limit > 0:
            present = min(present, limit)
    try:
        return min(present, int(CONTAINER_MEMORY.read_text(encoding="ascii")))
    except (OSError, ValueError):  # no container, or one without a limit
        return present


def check_memory(particles: int, shape: Sequence[int]) -> None:
    needed = particles * (BYTES_PER_PARTICLE + BYTES_PER_NUMBER * math.prod(shape))
    present = memory_present()
    if needed > present:
        raise TFTFError(
            f"{particles:,} particles need about {needed / 1e9:,.0f} GB, and this machine has "
            f"{present / 1e9:.0f} GB. Use fewer particles or nodes."
        )


@cache
def _malloc_trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def return_freed_memory() -> None:
    """Else glibc keeps the peak of every thread's heap, and a server grows from run to run."""
    if trim := _malloc_trim():
        trim(0)

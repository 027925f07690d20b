"""How much one request may ask for. The host changes each limit by an environment variable."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import psutil

from tftf.core.errors import TFTFError
from tftf.core.fields import Whole
from tftf.core.methods import METHODS
from tftf.core.settings import Settings

# TFTF_MAX_<key> overrides each. The sizes of a run bind the page and the API; the command, whose
# user owns the machine, is bound only by those that are set.
DEFAULTS = {
    "TOY_PARTICLES": 20_000,
    "TOY_NODES": 5_000,
    "TOY_STEPS": 2_000,
    "TOY_WORK": 20_000_000,
    "IMAGE_PARTICLES": 64,
    "IMAGE_NODES": 16,
    "IMAGE_STEPS": 2_000,
    "IMAGE_WORK": 16_000,
    "ITERATIONS": 50,
    "PROMPT_CHARACTERS": 300,
    "UPLOAD_MB": 64,
    "WAITING": 60,
}

# The peak when resampling at every step, measured with 2 and with 784 numbers a particle.
BYTES_PER_NUMBER = 96
BYTES_PER_PARTICLE = 240
CONTAINER_MEMORY = Path("/sys/fs/cgroup/memory.max")


def limit(key: str) -> int:
    name = f"TFTF_MAX_{key}"
    return Whole("", "", 1, 10**15).check(name, os.environ.get(name, DEFAULTS[key]))


def over_limit(key: str, what: str, asked: float) -> TFTFError:
    return TFTFError(
        f"The limit is {limit(key):,} {what}, not {asked:,.0f}. "
        f"Ask for fewer; the host can raise TFTF_MAX_{key}."
    )


def demands(kind: str, settings: Settings) -> dict[str, tuple[str, int]]:
    """What a run of the `kind` TOY or IMAGE asks of each limit."""
    method = METHODS[settings.method]
    passes = method.passes(settings)
    product = "M × K × N" + (f" × {passes} passes" if passes > 1 else "")
    return {
        f"{kind}_NODES": ("nodes (M)", settings.nodes),
        f"{kind}_PARTICLES": ("particles (M × K)", settings.total),
        f"{kind}_STEPS": ("steps (N)", settings.steps),
        "ITERATIONS": ("iterations", settings.iterations * method.uses("iterations")),
        f"{kind}_WORK": (f"particle steps ({product})", settings.total * settings.steps * passes),
    }


def check_size(kind: str, settings: Settings, *, served: bool = True) -> None:
    for key, (what, asked) in demands(kind, settings).items():
        if (served or f"TFTF_MAX_{key}" in os.environ) and asked > limit(key):
            raise over_limit(key, what, asked)


def memory_present() -> int:
    """The machine's memory in bytes, or the container's if that is less."""
    present = psutil.virtual_memory().total
    try:
        return min(present, int(CONTAINER_MEMORY.read_text(encoding="ascii")))
    except (OSError, ValueError):  # no container, or one without a limit
        return present


def check_memory(particles: int, shape: Sequence[int]) -> None:
    needed = particles * (BYTES_PER_PARTICLE + BYTES_PER_NUMBER * math.prod(shape))
    if needed > (present := memory_present()):
        raise TFTFError(
            f"{particles:,} particles need about {needed / 1e9:,.0f} GB, and this machine has "
            f"{present / 1e9:.0f} GB. Use fewer particles or nodes."
        )

"""How much one request may ask for. The host changes each limit by an environment variable."""

import math
import os

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Whole
from tftf.sampler.core.settings import Settings, assumed
from tftf.sampler.methods import METHODS, particle_steps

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
    "SECONDS": 240,
    "ITERATIONS": 50,
    "SWEEP_RUNS": 1_000,
    "SWEEP_STEPS": 64_000,
    "PROMPT_CHARACTERS": 300,
    "UPLOAD_MB": 64,
    "WAITING": 150,
}


def limit(key: str) -> int:
    name = f"TFTF_MAX_{key}"
    return Whole(1, 10**15).check(name, os.environ.get(name, DEFAULTS[key]))


def over_limit(key: str, what: str, asked: float) -> TFTFError:
    return TFTFError(
        f"The limit is {limit(key):,} {what}, not {math.ceil(asked):,}. "
        f"Ask for fewer; the host can raise TFTF_MAX_{key}."
    )


def demands(kind: str, settings: Settings) -> dict[str, tuple[str, int]]:
    """What a run of the `kind` TOY or IMAGE asks of each limit."""
    settings = assumed(settings)
    method = METHODS[settings.method]
    passes = method.passes(settings)
    product = "M × K × N" + (f" × {passes} passes" if passes > 1 else "")
    return {
        f"{kind}_NODES": ("nodes (M)", settings.nodes),
        f"{kind}_PARTICLES": ("particles (M × K)", settings.total),
        f"{kind}_STEPS": ("steps (N)", settings.steps),
        "ITERATIONS": ("iterations", settings.iterations * method.uses("iterations")),
        f"{kind}_WORK": (f"particle steps ({product})", particle_steps(settings)),
    }


def check_size(kind: str, settings: Settings, *, served: bool = True) -> None:
    for key, (what, asked) in demands(kind, settings).items():
        if (served or f"TFTF_MAX_{key}" in os.environ) and asked > limit(key):
            raise over_limit(key, what, asked)

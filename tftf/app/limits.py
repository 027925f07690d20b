"""How much one request may ask for. The host changes each limit by an environment variable."""

import os

from tftf.problems.base import Problem
from tftf.problems.host_limits import host_limit, limit_error
from tftf.problems.prompt import LONGEST_PROMPT
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.settings import Settings, assumed
from tftf.sampler.methods import method_of, particle_steps
from tftf.sampler.runs.history import has_picture_shape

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
    "PROMPT_CHARACTERS": LONGEST_PROMPT,
    "UPLOAD_MB": 64,
    "WAITING": 150,
}


def quota_of(problem: Problem) -> str:
    """Which sizes bind its runs: those that begin with IMAGE, or with TOY."""
    return "IMAGE" if has_picture_shape(problem.shape) else "TOY"


def limit(key: str) -> int:
    return host_limit(key, DEFAULTS[key])


def over_limit(key: str, what: str, asked: float) -> TFTFError:
    return limit_error(key, limit(key), what, asked)


def demands(kind: str, settings: Settings) -> dict[str, tuple[str, int]]:
    """What a run of the `kind` TOY or IMAGE asks of each limit."""
    settings = assumed(settings)
    method = method_of(settings)
    passes = method.passes(settings)
    product = "M × K × N" + (f" × {passes} passes" if passes > 1 else "")
    return {
        f"{kind}_NODES": ("nodes (M)", settings.nodes),
        f"{kind}_PARTICLES": ("particles (M × K)", settings.total),
        f"{kind}_STEPS": ("steps (N)", settings.steps),
        "ITERATIONS": ("iterations", settings.iterations if method.uses("iterations") else 0),
        f"{kind}_WORK": (f"particle steps ({product})", particle_steps(settings)),
    }


def check_size(kind: str, settings: Settings, *, served: bool = True) -> None:
    for key, (what, asked) in demands(kind, settings).items():
        if (served or f"TFTF_MAX_{key}" in os.environ) and asked > limit(key):
            raise over_limit(key, what, asked)

"""The models that an image problem can run on, beside its small default."""

from dataclasses import dataclass, field
from typing import Any

from tftf.sampler.core.settings import Settings, in_even_steps

MODELS = ("small", "plain", "published")
# For a flow of pictures that we know nothing about. Nobody can say when it settles what it draws,
# so the resampling interval is wide.
ANY_FLOW = in_even_steps(
    particles=16,
    steps=32,
    alpha=4,
    interval=(0.08, 0.72),
    tempering=0.3,
    guidance_cap=3,
    resample_below=0.6,
    diversify=0.1,
)
ANY_FLOWS_RIVALS: dict[str, dict[str, Any]] = {
    "tds": {"steps": 100},
    "is": {"beta": 1, "steps": 24},
    "dps": {"beta": 3},
    "fmps": {"beta": 0.1},
    "flowchef": {"beta": 10},
    "dflow": {"beta": 0.3, "steps": 8, "iterations": 8},
}


@dataclass(frozen=True)
class Variant:
    """A flow of pixels alone, and the settings that suit it."""

    about: str  # one line
    tuned: Settings = ANY_FLOW
    rivals: dict[str, dict[str, Any]] = field(default_factory=dict)  # over ANY_FLOWS_RIVALS
    repository: str = ""  # on the Hugging Face Hub; empty for a flow that is shipped
    shape: tuple[int, ...] = ()  # of that one's pictures
    parameters: int = 0  # of a flow that is not shipped, which say what it costs
    clip: str = ""  # an open_clip model that goes with it

"""The sampling methods. A new one is a file in tftf/baselines and an entry in METHODS."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tftf.core.settings import Settings

_SHARED = ("method", "particles", "nodes", "steps", "seed")
_RESAMPLING = ("resample_below", "resampling", "resample_nodes_below")
_PROPOSAL = ("beta", "integrator", "gradient_clip", "epsilon1", "epsilon2")
_WINDOW = ("alpha", "alpha_form", "interval", "tempering", "guidance_cap", "diversify")


def _no_window(_: "Settings") -> dict[str, Any]:
    return {"interval": (1, 1), "alpha": 0}


def _whole_reverse_sde(settings: "Settings") -> dict[str, Any]:
    noise = {"alpha": 1, "alpha_form": "c/t", "interval": (0, 1 - 1 / settings.steps)}
    return noise | {"tempering": 0, "guidance_cap": None, "diversify": 0, "accelerated": False}


@dataclass(frozen=True)
class Method:
    title: str
    motion: str  # how the particles move, for the player's caption
    home: str  # its generator of steps: named, not imported, so that no torch is needed to list it
    reads: tuple[str, ...]  # the settings that matter to it, beside _SHARED
    fixes: Callable[["Settings"], dict[str, Any]] = _no_window
    weighted: bool = False
    passes: Callable[["Settings"], int] = lambda _: 1  # its work, in solves from noise to data

    def uses(self, setting: str) -> bool:
        return setting in _SHARED or setting in self.reads

    @property
    def resamples(self) -> bool:
        return self.uses("resampling")


# fmt: off
METHODS = {
    "tftf": Method(
        "TFTF", "", "core.sampler.targeted_flow",
        (*_RESAMPLING, *_PROPOSAL, *_WINDOW, "accelerated"), lambda _: {}, weighted=True),
    "tds": Method(
        "TDS", "", "core.sampler.targeted_flow",
        (*_RESAMPLING, *_PROPOSAL), _whole_reverse_sde, weighted=True),
    "is": Method(
        "Direct IS", "guidance bends each path. Weights come only at the end.",
        "baselines.importance.direct_importance_sampling", ("beta", "integrator"),
        weighted=True, passes=lambda _: 4),
    "fmps": Method(
        "FMPS", "a push as strong as the flow itself bends each path, and nothing corrects it.",
        "baselines.fmps.fmps", ("beta",)),
    "flowchef": Method(
        "FlowChef", "each particle climbs the likelihood of its look-ahead, uncorrected.",
        "baselines.flowchef.flowchef", ("beta",)),
    "dflow": Method(
        "D-Flow", "the flow alone carries noise that was first optimised for the target.",
        "baselines.dflow.dflow", ("beta", "iterations"),
        passes=lambda settings: 2 * settings.iterations + 1),
    "none": Method(
        "Flow alone", "the flow carries noise to data, and knows nothing of the target.",
        "baselines.paths.unconditional", ("integrator",)),
}
# fmt: on


def in_force(settings: "Settings") -> "Settings":
    """The settings with those values that their method fixes."""
    return replace(settings, **METHODS[settings.method].fixes(settings))

"""The sampling methods. A new one is a file in this folder and an entry in METHODS."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from torch import Tensor

from tftf.core.model import Model
from tftf.core.ranks import Ranks, Rng
from tftf.core.sampler import targeted_flow
from tftf.core.settings import MOST_TEMPERING, Settings, assumed
from tftf.core.step import Steps
from tftf.methods import annealed, dflow, flowchef, fmps
from tftf.methods.importance import MOST_EXACT_DIMENSIONS, direct_importance_sampling
from tftf.methods.paths import unconditional

_SHARED = ("method", "particles", "nodes", "steps", "seed", "data_scale")
_RESAMPLING = ("resample_below", "resampling", "resample_nodes_below", "common_noise")
_PROPOSAL = ("beta", "integrator", "gradient_clip", "epsilon1", "epsilon2")
_NOISE = ("alpha", "alpha_form", "interval")
_WINDOW = (*_NOISE, "lookahead", "tempering", "guidance_cap", "diversify")
# What another look-ahead than the estimate leaves no choice about.
_BY_LOOKAHEAD: dict[str, dict[str, Any]] = {
    "exact": {"tempering": 0, "epsilon2": 0, "accelerated": True},  # g does not go through the flow
    "gaussian": {"tempering": 0, "epsilon2": 0},
    "none": dict.fromkeys(
        ("tempering", "beta", "epsilon1", "epsilon2", "resample_below", "resample_nodes_below"), 0
    ),
}
_WITH_TERMS = {  # the flow's title and motion
    "noise": ("Flow with noise alone", "random steps spread the particles, and nothing undoes it."),
    "pull": (
        "Flow with the pull alone",
        "the pull gathers the particles, and no noise parts them.",
    ),
    "both": ("Flow with noise and pull", "the pull gathers just as much as the noise spreads."),
}


def _no_window(_: Settings) -> dict[str, Any]:
    return {"interval": (1, 1), "alpha": 0}


def _even_ode(settings: Settings) -> dict[str, Any]:
    return _no_window(settings) | {"noise_range": None}


def _unweighted_sde(settings: Settings) -> dict[str, Any]:
    return _no_window(settings) if settings.sde == "off" else {"diversify": 0}


def _resampled_ode(settings: Settings) -> dict[str, Any]:
    return _no_window(settings) | {"resample_below": 1, "sde": "off"}


def _whole_reverse_sde(settings: Settings) -> dict[str, Any]:
    noise = {"alpha": 1, "alpha_form": "c/t", "interval": (0, 1 - 1 / settings.steps)}
    plain = {"tempering": 0, "guidance_cap": None, "diversify": 0, "accelerated": False}
    return noise | plain | {"noise_range": None}


def _in_one_process(
    steps: Callable[[Model, Tensor, Settings, Rng], Steps],
) -> Callable[[Model, Tensor, Settings, Rng, Ranks], Steps]:
    return lambda model, noise, settings, rng, _: steps(model, noise, settings, rng)


@dataclass(frozen=True)
class Method:
    title: str
    motion: str  # how the particles move, for the player's caption
    steps: Callable[[Model, Tensor, Settings, Rng, Ranks], Steps]
    reads: tuple[str, ...]  # the settings that matter to it, beside _SHARED
    fixes: Callable[[Settings], dict[str, Any]] = _even_ode
    weighted: bool = False
    passes: Callable[[Settings], int] = lambda _: 1  # its work, in solves from noise to data
    tells_evidence: Callable[[int], bool] = lambda _: True  # by the number of dimensions

    def uses(self, setting: str) -> bool:
        guided = setting == "likelihood_power" and "beta" in self.reads
        return guided or setting in _SHARED or setting in self.reads

    @property
    def resamples(self) -> bool:
        return self.uses("resampling")


# fmt: off
METHODS = {
    "tftf": Method(
        "TFTF", "", targeted_flow,
        (*_RESAMPLING, *_PROPOSAL, *_WINDOW, "accelerated", "final_stride", "noise_range"),
        lambda _: {}, weighted=True),
    "annealed": Method(
        "Annealed SMC",
        "the likelihood is turned up in stages, and each copy then tries other starting noises.",
        _in_one_process(annealed.annealed), ("integrator", "noise_range", "likelihood_power"),
        _resampled_ode, weighted=True, passes=lambda _: annealed.USUAL_SOLVES),
    "tds": Method(
        "TDS", "", targeted_flow,
        (*_RESAMPLING, *_PROPOSAL), _whole_reverse_sde, weighted=True),
    "is": Method(
        "Direct IS", "guidance bends each path. Weights come only at the end.",
        _in_one_process(direct_importance_sampling), ("beta", "integrator"),
        weighted=True, passes=lambda _: 4,
        tells_evidence=lambda dimensions: dimensions <= MOST_EXACT_DIMENSIONS),
    "fmps": Method(
        "FMPS", "a push as strong as the flow itself bends each path, and nothing corrects it.",
        _in_one_process(fmps.fmps), ("beta",)),
    "flowchef": Method(
        "FlowChef", "each particle climbs the likelihood of its look-ahead, uncorrected.",
        _in_one_process(flowchef.flowchef), ("beta",)),
    "dflow": Method(
        "D-Flow", "the flow alone carries noise that was first optimised for the target.",
        _in_one_process(dflow.dflow), ("beta", "iterations"),
        passes=lambda settings: 2 * settings.iterations + 1),
    "none": Method(
        "Flow alone", "the flow carries noise to data, and knows nothing of the target.",
        _in_one_process(unconditional), ("integrator", "sde", "noise_range"), _unweighted_sde),
}
# fmt: on


def method_of(settings: Settings) -> Method:
    """TFTF, if the run has yet to choose."""
    return METHODS.get(settings.method, METHODS["tftf"])


def in_force(settings: Settings) -> Settings:
    """The settings with those values that their method fixes.

    A likelihood to the power γ is γ times as sharp, and needs that much more tempering.
    """
    settings, power = assumed(settings), settings.likelihood_power
    tempering = settings.tempering and min(MOST_TEMPERING, settings.tempering * power)
    method, changes = METHODS[settings.method], dict[str, Any](tempering=tempering)
    changes["lookahead"] = lookahead = (
        settings.lookahead if method.uses("lookahead") else "estimate"
    )
    return replace(settings, **changes | _BY_LOOKAHEAD.get(lookahead, {}) | method.fixes(settings))


NOT_FOR_A_TWIST = ("tempering", "epsilon2")


def matters(settings: Settings, name: str) -> bool:
    """Whether the run reads this setting."""
    method = method_of(settings)
    if method.uses("lookahead") and name in _BY_LOOKAHEAD.get(settings.lookahead, ()):
        return False
    read = method.uses(name) or (name in _NOISE and _sde_terms(settings) != "off")
    return read and not (name == "alpha_form" and callable(settings.alpha))


def wants_the_estimate(settings: Settings) -> bool:
    """Whether a setting was given that belongs to that look-ahead, and so rules the others out."""
    return settings.tempering is not None or settings.accelerated or bool(settings.epsilon2)


def _sde_terms(settings: Settings) -> str:
    return settings.sde if method_of(settings).uses("sde") else "off"


def are_lone(settings: Settings) -> bool:
    """Whether the particles never meet. Through a large observation, they give completions."""
    return (
        method_of(settings).resamples
        and settings.particles == 1 < settings.nodes
        and not settings.resample_nodes_below
    )


def keeps_the_marginals(settings: Settings) -> bool:
    """Whether an unguided run follows the prior."""
    return _sde_terms(settings) in ("off", "both")


def method_title(settings: Settings) -> str:
    if in_force(settings).lookahead == "none":
        return "Weighted draws from the prior"
    return _WITH_TERMS.get(_sde_terms(settings), (method_of(settings).title,))[0]


def method_motion(settings: Settings) -> str:
    return _WITH_TERMS.get(_sde_terms(settings), (method_of(settings).motion,))[-1]


def particle_steps(settings: Settings) -> int:
    """A run's work: M × K × N, times its method's passes."""
    return settings.total * assumed(settings).steps * method_of(settings).passes(settings)

"""The sampler's settings: their names, ranges, help and defaults, in one place."""

from dataclasses import dataclass, field, fields
from typing import Any

from tftf.core.fields import Choice, Field, Interval, Real, Schedule, Switch, Whole, schedule_value

SCHEMES = ("systematic", "stratified", "multinomial", "residual")


def _setting(default: Any, description: Field) -> Any:
    return field(default=default, metadata={"description": description})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that decides a run. The defaults are the tuned sampler's.

    >>> Settings(particles=64, alpha=lambda t: 2 / t, interval=(0.2, 0.8)).particles
    64
    """

    particles: int = _setting(
        256, Whole("Particles K", "More particles give a better estimate.", 1, 10**8)
    )
    nodes: int = _setting(
        1, Whole("Nodes M", "Groups of K particles, each resampled on its own.", 1, 10**8)
    )
    steps: int = _setting(64, Whole("Steps N", "Time steps from noise to data.", 4, 10**6))
    alpha: float | Schedule = _setting(
        1.0, Real("Noise α(t)", "Its scale c. Noise lets copies part ways.", 1e3, schedule=True)
    )
    alpha_form: str = _setting(
        "c/t", Choice("Form of α(t)", "c/t puts more of the noise early.", ("c/t", "constant"))
    )
    beta: float | Schedule = _setting(
        1.0, Real("Guidance β", "How hard moves are pushed to the target.", 1e3, schedule=True)
    )
    interval: tuple[float, float] = _setting(
        (0.1, 0.9), Interval("Resampling interval", "When particles are weighted and resampled.")
    )
    seed: int = _setting(0, Whole("Seed", "The same seed gives the same run.", 0, 2**32 - 1))
    tempering: float | None = _setting(
        None, Real("Tempering", "Doubt in an early look-ahead; 0 trusts it.", 1e6, none="auto")
    )
    guidance_cap: float | None = _setting(
        1.0, Real("Guidance cap κ", "The longest push, in units of noise.", 1e6, none="off")
    )
    integrator: str = _setting(
        "exponential",
        Choice("Integrator", "Exponential needs far fewer steps.", ("exponential", "euler")),
    )
    resample_below: float = _setting(
        0.5, Real("Resample below", "The ESS, as a share of K; 1 means at every step.", 1)
    )
    resampling: str = _setting(
        "systematic", Choice("Resampling scheme", "How the copies are drawn.", SCHEMES)
    )
    resample_nodes_below: float = _setting(
        0.8, Real("Resample nodes below", "The nodes' ESS, as a share of M.", 1)
    )
    diversify: float = _setting(
        0.0, Real("Diversification δ", "How long the noise goes on after the interval.", 1)
    )
    accelerated: bool = _setting(
        False, Switch("Accelerated gradient", "Skip backpropagation through the flow.")
    )
    gradient_clip: float | None = _setting(
        None, Real("Gradient clip", "The largest norm of the gradient.", 1e12, none="off")
    )
    epsilon1: float = _setting(0.0, Real("ε₁", "Added to the proposal's variance.", 1))
    epsilon2: float = _setting(0.0, Real("ε₂", "Added to the look-ahead likelihood.", 1))

    def __post_init__(self) -> None:
        for name, description in FIELDS.items():
            object.__setattr__(self, name, description.check(name, getattr(self, name)))

    @classmethod
    def paper(cls, **changes: Any) -> "Settings":
        """Algorithm 1 to the letter, with the paper's values for its toy example."""
        algorithm: dict[str, Any] = {
            "steps": 1000,
            "alpha": 1.0,
            "interval": (0.4, 0.8),
            "tempering": 0.0,
            "guidance_cap": None,
            "integrator": "euler",
            "resample_below": 1.0,
            # The paper asks for these three and gives no values.
            "gradient_clip": 20.0,
            "epsilon1": 1e-6,
            "epsilon2": 1e-10,
        }
        return cls(**algorithm | changes)


FIELDS: dict[str, Field] = {item.name: item.metadata["description"] for item in fields(Settings)}


def alpha_at(settings: Settings, t: float) -> float:
    """α(t) for 0 < t < 1."""
    if callable(settings.alpha):
        return schedule_value("alpha", settings.alpha, t)
    return settings.alpha / t if settings.alpha_form == "c/t" else settings.alpha


def beta_at(settings: Settings, t: float) -> float:
    """β(t) for 0 < t < 1."""
    return schedule_value("beta", settings.beta, t) if callable(settings.beta) else settings.beta

"""The sampler's settings: their names, ranges, help and defaults, in one place."""

from dataclasses import dataclass
from typing import Any

from tftf.core.fields import Choice, Field, Interval, Real, Schedule, Switch, Whole, schedule_value
from tftf.core.methods import METHODS


def _even(high: float, parts: int) -> tuple[float, ...]:
    return tuple(round(high * part / parts, 6) for part in range(parts + 1))


_FEW = (1, 2, 3, 4, 6, 8, 12, 16, 25, 32, 48, 64)
_COUNTS = (*_FEW, 96, 128, 256, 512, 1000, 2000, 5000, 10000, 20000)
_TINY = (0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)

# fmt: off
FIELDS: dict[str, Field] = {
    "method": Choice(
        "Method", "TFTF, one of its rivals, or the flow alone.", tuple(METHODS)),
    "particles": Whole(
        "Particles K", "More particles give a better estimate.", 1, 10**8, stops=_COUNTS),
    "nodes": Whole(
        "Nodes M", "Groups of K, each resampled on its own.", 1, 10**8, stops=_FEW),
    "steps": Whole(
        "Steps N", "Time steps from noise to data.", 4, 10**6,
        stops=(4, 8, 12, 16, 24, 32, 40, 48, 64, 100, 200, 400, 800, 1000)),
    "alpha": Real(
        "Noise α(t)", "Its scale c. Noise lets copies part ways.", 1e3, schedule=True,
        stops=(*_even(4, 16), 5, 6, 7, 8, 10, 12, 14, 16)),
    "alpha_form": Choice(
        "Form of α(t)", "c/t puts more of the noise early.", ("c/t", "constant")),
    "beta": Real(
        "Guidance β", "How hard each move is pushed to the target.", 1e3, schedule=True,
        stops=_even(4, 40)),
    "interval": Interval(
        "Resampling interval", "When particles are weighed and resampled.", stops=_even(1, 100)),
    "seed": Whole(
        "Seed", "The same seed gives the same run.", 0, 2**32 - 1, stops=tuple(range(100))),
    "tempering": Real(
        "Tempering", "Doubt in an early look-ahead; 0 trusts it.", 1e6, none="auto",
        stops=(0, 0.25, 0.5, 1, 2, 3, 4, 6, 8, 16, 32, "auto")),
    "guidance_cap": Real(
        "Guidance cap κ", "The longest push, in units of the noise.", 1e6, none="off",
        stops=(*_even(2, 8), 3, 4, 8, "off")),
    "integrator": Choice(
        "Integrator", "Exponential needs far fewer steps.", ("exponential", "euler")),
    "resample_below": Real(
        "Resample below", "The ESS as a share of K; 1 is every step.", 1, stops=_even(1, 20)),
    "resampling": Choice(
        "Resampling scheme", "How the copies are drawn.",
        ("systematic", "stratified", "multinomial", "residual")),
    "resample_nodes_below": Real(
        "Resample nodes below", "The nodes' ESS as a share of M.", 1, stops=_even(1, 20)),
    "diversify": Real(
        "Diversification δ", "How long noise goes on after the interval.", 1, stops=_even(0.5, 50)),
    "accelerated": Switch(
        "Accelerated gradient", "Skip backpropagation through the flow."),
    "gradient_clip": Real(
        "Gradient clip", "The largest norm of the guiding gradient.", 1e12, none="off",
        stops=(1, 2, 5, 10, 20, 50, 100, "off")),
    "epsilon1": Real(
        "Extra variance ε₁", "Added to the proposal's variance.", 1, stops=_TINY),
    "epsilon2": Real(
        "Likelihood floor ε₂", "Added to the look-ahead likelihood.", 1, stops=_TINY),
    "iterations": Whole(
        "D-Flow's iterations", "Steps of Adam on the initial noise.", 0, 10**4,
        stops=(0, 1, 2, 3, 5, 8, 10, 15, 20, 30, 50)),
}
# fmt: on


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that decides a run. The defaults are the tuned sampler's.

    >>> Settings(particles=64, alpha=lambda t: 2 / t, interval=(0.2, 0.8)).particles
    64
    """

    method: str = "tftf"
    particles: int = 256
    nodes: int = 1
    steps: int = 64
    alpha: float | Schedule = 1.0
    alpha_form: str = "c/t"
    beta: float | Schedule = 1.0
    interval: tuple[float, float] = (0.1, 0.9)
    seed: int = 0
    tempering: float | None = None
    guidance_cap: float | None = 1.0
    integrator: str = "exponential"
    resample_below: float = 0.5
    resampling: str = "systematic"
    resample_nodes_below: float = 0.8
    diversify: float = 0.0
    accelerated: bool = False
    gradient_clip: float | None = None
    epsilon1: float = 0.0
    epsilon2: float = 0.0
    iterations: int = 20

    def __post_init__(self) -> None:
        for name, description in FIELDS.items():
            object.__setattr__(self, name, description.check(name, getattr(self, name)))

    @property
    def total(self) -> int:
        """M·K, the number of samples."""
        return self.nodes * self.particles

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


def alpha_at(settings: Settings, t: float) -> float:
    """α(t) for 0 < t < 1."""
    if callable(settings.alpha):
        return schedule_value("alpha", settings.alpha, t)
    return settings.alpha / t if settings.alpha_form == "c/t" else settings.alpha


def beta_at(settings: Settings, t: float) -> float:
    """β(t) for 0 < t < 1."""
    return schedule_value("beta", settings.beta, t) if callable(settings.beta) else settings.beta

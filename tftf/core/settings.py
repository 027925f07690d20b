"""The sampler's settings: their names, ranges and defaults, in one place."""

from dataclasses import dataclass, replace
from typing import Any

from tftf.core.fields import (
    AUTO,
    Choice,
    Field,
    Interval,
    Real,
    Schedule,
    Switch,
    Whole,
    schedule_value,
)

METHOD_NAMES = ("tftf", "annealed", "tds", "is", "fmps", "flowchef", "dflow", "none")
MOST_TEMPERING = 1e18
FIELDS: dict[str, Field] = {
    "method": Choice(METHOD_NAMES, auto=True),
    "particles": Whole(1, 10**8),
    "nodes": Whole(1, 10**8),
    "steps": Whole(4, 10**6, auto=True),
    "alpha": Real(1e3, schedule=True),
    "alpha_form": Choice(("c/t", "constant")),
    "beta": Real(1e3, schedule=True),
    "interval": Interval(auto=True),
    "seed": Whole(0, 2**32 - 1),
    "common_noise": Switch(),
    "lookahead": Choice(
        ("estimate", "gaussian", "exact", "none"),
        "The estimate is the tempered look-ahead, and with a tempering of 0 the paper's plug-in.",
        auto=True,
    ),
    "tempering": Real(MOST_TEMPERING, none="auto"),
    "guidance_cap": Real(1e6, none="off", auto=True),
    "integrator": Choice(("exponential", "euler")),
    "resample_below": Real(1),
    "resampling": Choice(("systematic", "stratified", "multinomial", "residual")),
    "resample_nodes_below": Real(1),
    "diversify": Real(1),
    "final_stride": Real(100, low=1),
    "accelerated": Switch(),
    "gradient_clip": Real(1e12, none="off"),
    "epsilon1": Real(1),
    "epsilon2": Real(1),
    "iterations": Whole(0, 10**4),
    "sde": Choice(("off", "noise", "pull", "both")),
    "likelihood_power": Real(1e3, low=1e-12),
    "data_scale": Real(1e9, low=1e-9, auto=True),
    "noise_range": Interval("two noise levels such as (0.01, 20)", 1e-12, 1e12, "off", auto=True),
}
# The paper's sampler: TFTF on the flow's own time, in even steps, by the likelihood of x̂₁.
AS_IN_THE_PAPER: dict[str, Any] = {
    "method": "tftf",
    "lookahead": "estimate",
    "data_scale": 1.0,
    "noise_range": None,
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that decides a run. What is left at "auto", the run chooses for itself.

    A `Run`'s settings hold those choices, and so repeat it. Only `likelihood_power` changes the
    distribution that a weighted run draws from.

    Args:
        method: "tftf"; "annealed", which needs only the flow's ODE; a rival, "tds", "is", "fmps",
            "flowchef" or "dflow"; or "none".
        particles: K, in each node.
        nodes: M groups of particles, each resampled on its own. A run has M·K samples.
        steps: N time steps from noise to data, at least 4.
        alpha: The noise α(t): a number c, a function from a float t to a float, or knots
            [(t, value), ...] or "t:value,...", which straight lines join.
        alpha_form: For a number, "c/t" or "constant".
        beta: The strength of the guidance: a number, a function of t, or knots. At 0 the
            likelihood needs no gradient.
        interval: (t₁, t₂), the resampling interval, in which particles are weighed and guided.
        seed: Of the run's own random numbers; under 2³².
        common_noise: Whether each step has random numbers of its own. Runs with one seed then
            get the same noise whatever their other settings, so they differ by those alone.
        lookahead: The factor g that weighs and guides. "estimate" is the likelihood
            of x̂₁, tempered; "gaussian" is for a linear observation; "exact" is p(y | x_t), for a
            `GaussianMixture`; "none" is 1.
        tempering: How much an early look-ahead is doubted; 0 is off and None automatic.
        guidance_cap: κ, the longest push in units of a step's noise; None is off.
        integrator: "exponential" or "euler".
        resample_below: The ESS, as a share of K, under which a node resamples; 1 is at every step.
        resampling: "systematic", "stratified", "multinomial" or "residual".
        resample_nodes_below: The same share for whole nodes, of M.
        diversify: δ, how long the noise goes on after the resampling interval.
        final_stride: The steps after the noise are about this many times as long as the others.
        accelerated: Whether the guidance skips backpropagation through the flow.
        gradient_clip: The largest norm of the guiding gradient; None is off.
        epsilon1: ε₁, added to the proposal's variance.
        epsilon2: ε₂, added to the look-ahead's likelihood.
        iterations: D-Flow's steps of Adam.
        sde: For the method "none", which of the SDE's terms join the flow in the interval: "off",
            "noise", "pull" or "both". Only "off" and "both" keep the flow's marginals.
        likelihood_power: γ. The run draws from p(x)·p(y | x)^γ, and estimates its normaliser.
        data_scale: The deviation of the flow's data. The run's times refer to the flow that leads
            to the data divided by it.
        noise_range: The lowest and the highest noise level (1−t)/t, in the data's units. The steps
            are even in its logarithm between the two. With None they are even in t.

    >>> Settings(particles=64, alpha=lambda t: 2 / t, interval=(0.2, 0.8)).particles
    64
    """

    method: str = AUTO
    particles: int = 256
    nodes: int = 1
    steps: Any = AUTO
    alpha: float | Schedule = 1.0
    alpha_form: str = "c/t"
    beta: float | Schedule = 1.0
    interval: Any = AUTO
    seed: int = 0
    common_noise: bool = False
    lookahead: str = AUTO
    tempering: float | None = None
    guidance_cap: Any = AUTO
    integrator: str = "exponential"
    resample_below: float = 0.5
    resampling: str = "systematic"
    resample_nodes_below: float = 0.8
    diversify: float = 0.0
    final_stride: float = 1.0
    accelerated: bool = False
    gradient_clip: float | None = None
    epsilon1: float = 0.0
    epsilon2: float = 0.0
    iterations: int = 20
    sde: str = "off"
    likelihood_power: float = 1.0
    data_scale: Any = AUTO
    noise_range: Any = AUTO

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
        return cls(**AS_IN_THE_PAPER | algorithm | changes)


def filled(settings: Settings, /, **choices: Any) -> Settings:
    """The settings with these choices in the place of those that were left automatic."""
    left = {name: value for name, value in choices.items() if getattr(settings, name) == AUTO}
    return replace(settings, **left) if left else settings


def assumed(settings: Settings) -> Settings:
    """With usual values for the automatic ones, to tell a run's size before it has chosen them."""
    return filled(settings, steps=64, interval=(0, 1), guidance_cap=None, **AS_IN_THE_PAPER)


def in_even_steps(**values: Any) -> Settings:
    """For a preset that was tuned on one flow, and leaves nothing to a pilot."""
    return assumed(Settings(**values))


def alpha_at(settings: Settings, t: float) -> float:
    """α(t) for 0 < t < 1."""
    if callable(settings.alpha):
        return schedule_value("alpha", settings.alpha, t)
    return settings.alpha / t if settings.alpha_form == "c/t" else settings.alpha


def beta_at(settings: Settings, t: float) -> float:
    """β(t) for 0 < t < 1."""
    return schedule_value("beta", settings.beta, t) if callable(settings.beta) else settings.beta

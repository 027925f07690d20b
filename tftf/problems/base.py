"""A problem is mathematics: a flow, its targets and their likelihoods, its presets and a judge."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeVar

import torch
from torch import Tensor

from tftf.problems.presets import Changes, Presets
from tftf.problems.target import Target
from tftf.problems.toy_world import World
from tftf.problems.verdict import Verdict
from tftf.sampler.checks.preflight import checked_settings
from tftf.sampler.core.fields import AUTO
from tftf.sampler.core.model import LogLikelihood, Velocity
from tftf.sampler.core.settings import Settings, filled
from tftf.sampler.core.step import Steps
from tftf.sampler.misses import with_any_miss
from tftf.sampler.plan import Plan, start
from tftf.sampler.runs.run import Run, warn_if_collapsed
from tftf.sampler.sampling import carry_out, own_plan

Asked = TypeVar("Asked", bound=Target)


@dataclass(frozen=True)
class LoadArguments:
    """Those of `load_problem`, from which another process can build the same problem."""

    name: str
    device: str
    clip: str | None
    flow: str | None
    model: str


class Problem(ABC, Generic[Asked]):
    """A subclass gives the first five attributes and the three abstract methods."""

    name: str  # its key in PROBLEMS
    title: str
    about: str  # what its model is, in one line
    shape: tuple[int, ...]  # of a sample. (1, H, W) and (3, H, W) are shown as pictures
    default_target: str = ""
    presets = Presets()
    model_name: str = "small"
    light: ClassVar[bool] = False  # it has no network, and is quickest on one core of the CPU
    loaded_with: LoadArguments | None = None  # None for a user's own

    def __init__(self, device: torch.device) -> None:
        self.device = device

    @abstractmethod
    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        """The flow v(x, t), for x of shape (B, *shape) and t of shape (B,)."""

    @abstractmethod
    def parse_target(self, target: Any) -> Asked:
        """The target that a person's text means, or a TFTFError. It reads `str(target)` back."""

    @abstractmethod
    def likelihood_of(self, target: Asked) -> LogLikelihood:
        """The function x ↦ log p(y | x)."""

    def judge(self, run: Run, target: Asked) -> Verdict:
        """The figures that the result line adds to the sampler's own."""
        return Verdict([])

    def exact(self, target: Asked, settings: Settings) -> World | None:
        """The prior and the posterior, if they are mixtures in the plane."""
        return None

    def settle(self, target: Asked, settings: Settings) -> Settings:
        """With a choice for each automatic setting, as far as that needs no call of the flow."""
        from_the_preset = filled(settings, **vars(self.presets.tuned))
        return filled(from_the_preset, interval=(0, 1))  # the page shows its ends

    def plan(self, target: Asked, settings: Settings) -> Plan:
        """All that the sampler works on. It chooses any settings that are left as `sample` does."""
        settings, likelihood = self.settle(target, settings), self.likelihood_of(target)
        if AUTO not in vars(settings).values():
            return self._plan_of(target, settings, self.velocity, likelihood)
        plan = own_plan(self.velocity, likelihood, self.shape, settings, self.device)
        return self._named(plan, target)

    def _plan_of(
        self, target: Asked, settled: Settings, velocity: Velocity, likelihood: LogLikelihood
    ) -> Plan:
        plan = Plan(
            velocity=velocity,
            log_likelihood=likelihood,
            shape=self.shape,
            settings=settled,
            device=self.device,
        )
        return self._named(plan, target)

    def _named(self, plan: Plan, target: Asked) -> Plan:
        return replace(
            plan, problem=self.name, target=str(target), model=self.model_name, about=self.about
        )

    def settings_for(self, target: Asked, preset: str, changes: Changes) -> Settings:
        """The preset as it suits this target, with the changes."""
        return self.settle(target, self.presets.settings(preset, changes))

    def settings(self, preset: str = "tuned", **changes: Any) -> Settings:
        """The settings of the `preset` "tuned" or "paper", with any `changes`.

        A change of the method brings the values that were tuned for that method.

        >>> import tftf
        >>> tftf.load_problem("toy").settings("paper", particles=8).steps
        1000
        """
        return self.presets.settings(preset, changes)

    def likelihood(self, target: Any) -> LogLikelihood:
        """The function x ↦ log p(y | x), for a `target` as a person gives it.

        >>> import tftf
        >>> tftf.load_problem("toy").likelihood("1, 0")(torch.zeros(5, 2)).shape
        torch.Size([5])
        """
        return self.likelihood_of(self.parse_target(target))

    def sample(
        self,
        target: Any = None,
        settings: Settings | None = None,
        *,
        record: int = 0,
        progress: bool = False,
    ) -> Run:
        """Draw weighted samples of p(x | y) ∝ p(x)·p(y | x).

        Args:
            target: y, as a person gives it: a point, a class, a prompt or a sketch.
            settings: By default the preset "tuned", as it suits the target.
            record: Keeps about that many steps in `Run.history`.
            progress: Shows a progress bar.

        >>> import tftf
        >>> tftf.load_problem("toy").sample("0.4, 0.1").samples.shape
        torch.Size([256, 2])
        """
        asked = self.parse_target(self.default_target if target is None else target)
        given = self.settings_for(asked, "tuned", {}) if settings is None else settings
        return warn_if_collapsed(
            carry_out(self.plan(asked, checked_settings(given)), record, progress)
        )

    def stream(self, target: Any, settings: Settings) -> Steps:
        """Like `sample` with this `target` and these `settings`, but yields each `Step`.

        >>> import tftf
        >>> len(list(tftf.load_problem("toy").stream("0, 0", Settings(steps=40))))
        41
        """
        plan = self.plan(self.parse_target(target), checked_settings(settings))
        return (with_any_miss(plan, step) for step in start(plan))

"""What every problem offers: a flow, a likelihood for each target, presets and a judge."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import torch
from torch import Tensor

from tftf.checks.preflight import checked_settings
from tftf.core.errors import TFTFError
from tftf.core.fields import choose, normalise
from tftf.core.model import LogLikelihood, Twist, Velocity
from tftf.core.ranks import ALONE, Ranks
from tftf.core.settings import FIELDS, Settings
from tftf.core.step import Steps
from tftf.limits import check_size
from tftf.methods import METHODS, in_force
from tftf.problems.prompt import Chip
from tftf.problems.target import Target
from tftf.problems.toy_world import World
from tftf.runs.history import decoded
from tftf.runs.run import Run, announced, drain
from tftf.sampling import start, with_progress


@dataclass(frozen=True)
class Figure:
    """One entry of the result line."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Verdict:
    """How a run compares with the exact answer, or with an external classifier's."""

    figures: list[Figure]
    exact_log_evidence: float | None = None
    labels: list[str] = field(default_factory=list)  # what the judge sees in each sample
    correct: list[bool] = field(default_factory=list)
    shares: dict[str, float] = field(default_factory=dict)  # of the weight, by the judge's class
    remark: str = ""


@dataclass(frozen=True)
class StateModel:
    """What the sampler works on. With `decode`, the states are not yet the samples."""

    velocity: Velocity
    log_likelihood: LogLikelihood
    shape: tuple[int, ...]
    decode: Callable[[Tensor], Tensor] | None = None
    check_path: bool = True  # off for a flow that is known to be straight, but looks otherwise
    lookahead: Callable[[Settings], Twist | None] = lambda _: None  # None is the sampler's own

    def twist(self, settings: Settings) -> Twist | None:
        """Without tempering the look-ahead is the paper's, and the rivals have their own."""
        used = in_force(settings)
        tempered = METHODS[used.method].resamples and used.tempering != 0
        return self.lookahead(used) if tempered else None


class Problem(ABC):
    """A ready flow and likelihood. Its networks load on first use, and belong to it alone."""

    name: ClassVar[str]
    title: ClassVar[str]
    about: str
    shape: tuple[int, ...]  # of a sample in a run
    shows_pictures: bool  # else points, which are projected if they have over two coordinates
    presets: Mapping[str, Settings]
    rivals: ClassVar[dict[str, dict[str, dict[str, Any]]]] = {}  # a preset's changes, by method
    quota: ClassVar[str] = "IMAGE"  # which of the host's limits apply; empty for none
    light: ClassVar[bool] = False  # it has no network, and is quickest on one core of the CPU
    replaceable: ClassVar[tuple[str, ...]] = ()  # of "flow" and "clip"
    target_kind: ClassVar[type[Target]] = Target
    default_target: ClassVar[str] = ""
    # The page opens on a run that shows the method at work: it resamples several times.
    opening_target: ClassVar[str] = ""
    opening_changes: ClassVar[dict[str, Any]] = {}
    target_label: ClassVar[str] = ""  # empty if there is no target to choose
    target_help: ClassVar[str] = ""
    choices: ClassVar[tuple[str, ...]] = ()  # the targets, if they can be listed
    examples: ClassVar[dict[str, str]] = {}  # by label, if the target is a prompt
    known_words: ClassVar[tuple[str, ...]] = ()  # what can be added to a prompt

    def __init__(self, device: torch.device) -> None:
        self.device, self.presets = device, dict(self.presets)
        self.sources: dict[str, str] = {}  # see Run.sources

    @abstractmethod
    def velocity(self, x: Tensor, t: Tensor) -> Tensor: ...

    @abstractmethod
    def likelihood(self, target: Any) -> LogLikelihood: ...

    def parse_target(self, target: Any) -> Target:
        """What a person gave as a value of the `target_kind`, or a TFTFError."""
        return Target()

    def stored_target(self, text: str) -> Target:
        """The target of a finished run, which need not be one that could be asked for here."""
        return self.parse_target(text)

    def judge(self, run: Run, target: Any) -> Verdict:
        return Verdict([])

    def exact(self, target: Any, settings: Settings) -> World | None:
        """The prior and the posterior, if they have closed forms."""
        return None

    def model(self, target: Target) -> StateModel:
        return StateModel(self.velocity, self.likelihood(target), self.shape)

    def effort(self, target: Target, settings: Settings) -> float:
        """A run's time, roughly, in steps of a few of the toy's particles."""
        return math.inf

    def check_size(self, settings: Settings, *, served: bool = True) -> None:
        if self.quota:
            check_size(self.quota, settings, served=served)

    def remark(self, target: Any) -> str:
        """What the user should know about how the target was understood."""
        return ""

    def chips(self, target: Target) -> list[Chip]:
        """What a prompt was taken to ask for."""
        return []

    def understood(self, target: Target) -> list[str]:
        return [chip.label for chip in self.chips(target)]

    def settings(self, preset: str = "tuned", **changes: Any) -> Settings:
        """This problem's `tuned` or `paper` settings for a `method`, with any changes."""
        return self.settings_from(preset, changes)

    def settings_from(self, preset: str, changes: dict[str, Any]) -> Settings:
        if unknown := sorted(changes.keys() - FIELDS.keys()):
            raise TFTFError(f"There is no setting {unknown[0]!r}. Use {', '.join(FIELDS)}.")
        preset = choose("preset", preset, self.presets)
        method = choose("method", changes.get("method", "tftf"), METHODS)
        return replace(
            self.presets[preset], **self.rivals.get(preset, {}).get(method, {}) | changes
        )

    def suited_changes(self, target: Target) -> dict[str, Any]:
        """How the tuned preset changes for this target."""
        return {}

    def settings_for(self, target: Target, preset: str, changes: dict[str, Any]) -> Settings:
        plain = self.settings_from(preset, changes)
        if plain.method != "tftf" or normalise(preset) != "tuned":
            return plain
        return self.settings_from(preset, self.suited_changes(target) | changes)

    def preset_of(self, settings: Settings) -> str:
        """The preset that these settings are nearer to."""
        return "paper" if settings.integrator == "euler" else "tuned"

    def stream(self, target: Any, settings: Settings, ranks: Ranks = ALONE) -> Steps:
        """`tftf.stream` on this problem."""
        on, settings = self.model(self.parse_target(target)), checked_settings(settings)
        steps = start(
            on.velocity,
            on.log_likelihood,
            on.shape,
            settings,
            self.device,
            ranks,
            on.twist(settings),
            check_path=on.check_path,
        )
        return decoded(steps, on.decode) if on.decode else steps

    def sign(self, run: Run, target: Target) -> Run:
        """The run, marked as this problem's."""
        return replace(run, problem=self.name, target=str(target), sources=dict(self.sources))

    def sample(
        self,
        target: Any = None,
        settings: Settings | None = None,
        *,
        record: int = 0,
        progress: bool = False,
    ) -> Run:
        """`tftf.sample` on this problem, by default with its tuned settings."""
        target = self.parse_target(self.default_target if target is None else target)
        settings = (
            self.settings_for(target, "tuned", {})
            if settings is None
            else checked_settings(settings)
        )
        steps = with_progress(self.stream(target, settings), settings, progress)
        return announced(self.sign(drain(steps, settings, record), target))

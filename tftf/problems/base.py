"""What every problem offers: a flow, a likelihood for each target, presets and a judge."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import torch
from torch import Tensor
from tqdm import tqdm

from tftf.core.errors import TFTFError
from tftf.core.fields import choose
from tftf.core.history import is_image
from tftf.core.methods import METHODS
from tftf.core.model import LogLikelihood, Velocity
from tftf.core.ranks import ALONE, Ranks
from tftf.core.run import Run, drain
from tftf.core.settings import FIELDS, Settings
from tftf.core.step import Steps
from tftf.limits import check_size
from tftf.sampling import start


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


class Problem(ABC):
    """A ready flow and likelihood. Its networks load on first use."""

    name: ClassVar[str]
    title: ClassVar[str]
    about: str
    shape: tuple[int, ...]
    presets: dict[str, Settings]
    rivals: ClassVar[dict[str, dict[str, dict[str, Any]]]] = {}  # a preset's changes, by method
    default_target: ClassVar[str]
    target_label: ClassVar[str] = ""  # empty if there is no target to choose
    target_help: ClassVar[str] = ""
    limited: ClassVar[bool] = True
    choices: ClassVar[tuple[str, ...]] = ()  # the targets, if they can be listed
    examples: ClassVar[dict[str, str]] = {}  # by label, if the target is a prompt

    def __init__(self, device: torch.device) -> None:
        self.device = device
        self.sources: dict[str, str] = {}  # see Run.sources

    @property
    def kind(self) -> str:
        """Which of the limits apply."""
        return "IMAGE" if is_image(self.shape) else "TOY"

    @abstractmethod
    def velocity(self, x: Tensor, t: Tensor) -> Tensor: ...

    @abstractmethod
    def parse_target(self, target: Any) -> str:
        """The target's one spelling, or a TFTFError."""

    @abstractmethod
    def likelihood(self, target: Any) -> LogLikelihood: ...

    @abstractmethod
    def judge(self, run: Run, target: str) -> Verdict: ...

    def flow(self, target: Any) -> Velocity:
        return self.velocity

    def check_size(self, settings: Settings, *, served: bool = True) -> None:
        if self.limited:
            check_size(self.kind, settings, served=served)

    def remark(self, target: str) -> str:
        """What the user should know about how the target was understood."""
        return ""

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

    def stream(self, target: Any, settings: Settings, ranks: Ranks = ALONE) -> Steps:
        """`tftf.stream` on this problem."""
        likelihood = self.likelihood(target)
        return start(self.flow(target), likelihood, self.shape, settings, self.device, ranks)

    def sign(self, run: Run, target: str) -> Run:
        """The run, marked as this problem's."""
        return replace(run, problem=self.name, target=target, sources=self.sources)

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
        settings = self.settings() if settings is None else settings
        with step_bar(self.stream(target, settings), settings, progress) as steps:
            return self.sign(drain(steps, settings, record), target)


def step_bar(steps: Steps, settings: Settings, shown: bool) -> tqdm:
    hidden = None if shown else True  # None shows the bar on a terminal only
    return tqdm(steps, total=settings.steps + 1, leave=False, delay=1, disable=hidden)


def result_line(run: Run, verdict: Verdict) -> list[Figure]:
    """The figures that the page and the command show after a run."""
    total, exact = len(run.weights), verdict.exact_log_evidence
    calls = run.calls
    health = [
        Figure("ESS", f"{run.ess:,.{int(total < 1000)}f}", f"of {total:,}"),
        Figure("Distinct founders", f"{run.distinct_founders:,}", f"of {total:,}"),
        Figure(
            "log p(y)", f"{run.log_evidence:.2f}", "" if exact is None else f"exact {exact:.2f}"
        ),
    ]
    if not METHODS[run.settings.method].weighted:
        health = [Figure(figure.label, "–") for figure in health]
    return [
        *health,
        *verdict.figures,
        Figure(
            "Network calls",
            f"{calls.velocity // total:,} + {calls.likelihood // total:,}",
            "flow + likelihood",
        ),
        Figure("Time", f"{run.seconds:.2f} s"),
    ]

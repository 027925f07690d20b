"""What every problem offers: a flow, a likelihood for each target, presets and a judge."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import torch
from torch import Tensor
from tqdm import tqdm

from tftf.core.errors import TFTFError
from tftf.core.fields import choose
from tftf.core.model import LogLikelihood
from tftf.core.run import Run, drain
from tftf.core.sampler import Steps, stream
from tftf.core.settings import FIELDS, Settings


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
    about: ClassVar[str]
    shape: ClassVar[tuple[int, ...]]
    presets: ClassVar[dict[str, Settings]]
    default_target: ClassVar[str]
    target_label: ClassVar[str]
    target_help: ClassVar[str]
    most_on_page: ClassVar[int]  # particles in one run that a visitor may ask for
    choices: ClassVar[tuple[str, ...]] = ()  # the targets, if they can be listed
    examples: ClassVar[dict[str, str]] = {}  # by label, if the target is a prompt

    def __init__(self, device: torch.device) -> None:
        self.device = device

    @abstractmethod
    def velocity(self, x: Tensor, t: Tensor) -> Tensor: ...

    @abstractmethod
    def parse_target(self, target: Any) -> str:
        """The target's one spelling, or a TFTFError."""

    @abstractmethod
    def likelihood(self, target: Any) -> LogLikelihood: ...

    @abstractmethod
    def judge(self, run: Run, target: str) -> Verdict: ...

    def remark(self, target: str) -> str:
        """What the user should know about how the target was understood."""
        return ""

    def settings(self, preset: str = "tuned", **changes: Any) -> Settings:
        """This problem's `tuned` or `paper` settings, with any changes."""
        if unknown := sorted(changes.keys() - FIELDS.keys()):
            raise TFTFError(f"There is no setting {unknown[0]!r}. Use {', '.join(FIELDS)}.")
        return replace(self.presets[choose("preset", preset, self.presets)], **changes)

    def stream(self, target: Any, settings: Settings) -> Steps:
        """`tftf.stream` on this problem."""
        likelihood = self.likelihood(target)
        return stream(self.velocity, likelihood, self.shape, settings, device=self.device)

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
        hidden = None if progress else True  # None shows the bar on a terminal only
        steps = self.stream(target, settings)
        with tqdm(steps, total=settings.steps + 1, leave=False, delay=1, disable=hidden) as shown:
            run = drain(shown, settings, record)
        return replace(run, problem=self.name, target=target)


def result_line(run: Run, verdict: Verdict) -> list[Figure]:
    """The figures that the page and the command show after a run."""
    total, exact = len(run.weights), verdict.exact_log_evidence
    calls = run.calls
    return [
        Figure("ESS", f"{run.ess:,.{int(total < 1000)}f}", f"of {total:,}"),
        Figure("Distinct founders", f"{run.distinct_founders:,}", f"of {total:,}"),
        Figure(
            "log p(y)", f"{run.log_evidence:.2f}", "" if exact is None else f"exact {exact:.2f}"
        ),
        *verdict.figures,
        Figure(
            "Network calls",
            f"{calls.velocity // total:,} + {calls.likelihood // total:,}",
            "flow + likelihood",
        ),
        Figure("Time", f"{run.seconds:.2f} s"),
    ]

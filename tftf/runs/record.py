"""What is known of a finished run, and so what its file holds."""

from dataclasses import dataclass, field

from torch import Tensor

from tftf.core.model import Calls
from tftf.core.settings import Settings
from tftf.core.step import Step


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    samples: Tensor = field(repr=False)  # (M·K, *shape), in the model's own scale
    weights: Tensor = field(repr=False)  # (M·K,), sums to 1, in the samples' dtype
    log_evidence: float  # the estimate of log p(y); NaN if the method has none
    founders: Tensor = field(repr=False)  # (M·K,): ancestors at the start of the window
    calls: Calls
    seconds: float
    settings: Settings
    history: tuple[Step, ...] = field(default=(), repr=False)
    problem: str = ""  # empty for a user's own model
    target: str = ""
    sources: dict[str, str] = field(default_factory=dict)  # any `flow` or `clip` put in its place
    model_warnings: tuple[str, ...] = field(default=(), repr=False)

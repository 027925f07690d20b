"""What a problem's judge says of a run."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Statistic:
    """One entry of the result line."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Verdict:
    """How a run compares with the exact answer, or with an external classifier's."""

    figures: list[Statistic]
    exact_log_evidence: float | None = None
    labels: list[str] = field(default_factory=list)  # what the judge sees in each sample
    correct: list[bool] = field(default_factory=list)
    shares: dict[str, float] = field(default_factory=dict)  # of the weight, by the judge's class
    remark: str = ""
    failed: bool = False  # the remark says that the run missed its target
    if_rare: str = ""  # what to make of a very low p(y); empty unless that is a probability
    score: dict[str, float] = field(default_factory=dict)  # a sweep's "error" or "accuracy"

"""What every problem offers: a flow, a likelihood for each target, presets and a judge."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import torch
from torch import Tensor

from tftf.app.limits import check_size
from tftf.models.outside.hub import Download
from tftf.problems import Recipe
from tftf.problems.atlas import Atlas
from tftf.problems.cost import Cost
from tftf.problems.pictures.sketch import Pad
from tftf.problems.prompt import Chip
from tftf.problems.target import Target
from tftf.problems.toy_world import World
from tftf.problems.variants import MODELS, Variant
from tftf.sampler.checks.preflight import checked_settings
from tftf.sampler.core.errors import TFTFError, quoted
from tftf.sampler.core.fields import AUTO, choose, normalise
from tftf.sampler.core.model import LogLikelihood
from tftf.sampler.core.settings import AS_IN_THE_PAPER, FIELDS, Settings, assumed, filled
from tftf.sampler.core.step import Steps
from tftf.sampler.misses import with_any_miss
from tftf.sampler.plan import Plan, start
from tftf.sampler.runs.run import Run, announced
from tftf.sampler.sampling import carry_out

if TYPE_CHECKING:
    from tftf.problems.images import ImageProblem

Asked = TypeVar("Asked", bound=Target)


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


class Problem(ABC, Generic[Asked]):
    """A ready flow and likelihood. Its networks load on first use, and belong to it alone."""

    name: str
    title: str
    about: str  # what its model is, in one line
    shape: tuple[int, ...]  # of a sample in a run
    model_name: str = "small"
    variants: ClassVar[dict[str, Variant]] = {}  # the other models that it can run on
    pad: ClassVar[Pad | None] = None  # what can be drawn, if it takes a sketch
    shows_pictures: bool  # else points, which are projected if they have over two coordinates
    presets: Mapping[str, Settings]
    rivals: dict[str, dict[str, dict[str, Any]]] = {}  # a preset's changes, by method
    quota: str = "IMAGE"  # which of the host's limits apply; empty for none
    in_links: ClassVar[dict[str, Any]] = AS_IN_THE_PAPER  # what a link means where it is silent
    usual_cost: Cost = Cost(0.03, 0.01, 0.5)
    has_twist: bool = False  # a user's, in the place of the tempered likelihood
    light: ClassVar[bool] = False  # it has no network, and is quickest on one core of the CPU
    replaceable: ClassVar[tuple[str, ...]] = ()  # of "flow" and "clip"
    target_kind: ClassVar[type[Target]] = Target
    default_target: str = ""
    # The page opens on a run that shows the method at work: it resamples several times.
    opening_target: ClassVar[str] = ""
    opening_changes: dict[str, Any] = {}
    opens_the_page: ClassVar[bool] = False  # at a bare address; its opening run is shipped
    target_label: ClassVar[str] = ""  # empty if there is no target to choose
    target_help: ClassVar[str] = ""
    choices: ClassVar[tuple[str, ...]] = ()  # the targets, if they can be listed
    examples: ClassVar[dict[str, str]] = {}  # by label, if the target is a prompt
    known_words: ClassVar[tuple[str, ...]] = ()  # what can be added to a prompt

    def __init__(self, device: torch.device) -> None:
        self.device, self.presets = device, dict(self.presets)
        self.sources: dict[str, str] = {}  # see Run.sources
        self.siblings: list[Problem] = [self]  # on the models that the host offers, default first
        self.download: Download | None = None  # of its model, if a host has to fetch that
        self.recipe: Recipe | None = None  # by which another process can make its like
        self.may_borrow_gpu = False  # on ZeroGPU

    def with_model(self, model: Any) -> "Problem":
        """Itself on another of the offered models. Without variants, its own is a plain one."""
        offered = {each.model_name: each for each in self.siblings}
        name = model if model in tuple(offered) else normalise(str(model))
        if name in offered:
            return offered[name]
        if name in MODELS[:2] and not self.variants:
            return self.siblings[-1]
        reason = f"{self.title} has no model {quoted(model)}"
        if name in self.variants:
            hint = f", which `tftf app --published {self.name}` would" * (name == "published")
            reason = f"This host does not offer the model {quoted(name)}{hint}"
        raise TFTFError(f"{reason}. Choose {' or '.join(offered)}.")

    @property
    def model_in_links(self) -> str:
        """Empty for the host's default, which links have always meant."""
        named = self is not self.siblings[0] or self.model_name in self.variants
        return self.model_name * named

    def better_model(self, preset: str) -> str:
        """The model that the preset was meant for, if that is not this one."""
        meant = preset == "paper" and self.model_name == "small" and "plain" in self.variants
        return "plain" * meant

    @abstractmethod
    def velocity(self, x: Tensor, t: Tensor) -> Tensor: ...

    @abstractmethod
    def parse_target(self, target: Any) -> Asked:
        """What a person gave as a value of the `target_kind`, or a TFTFError."""

    @abstractmethod
    def likelihood_of(self, target: Asked) -> LogLikelihood: ...

    def stored_target(self, text: str) -> Asked:
        """The target of a finished run, which need not be one that could be asked for here."""
        return self.parse_target(text)

    def settle(self, target: Asked, settings: Settings) -> Settings:
        """With a choice for each automatic setting, as far as that needs no call of the flow."""
        return assumed(filled(settings, **vars(self.presets["tuned"])))

    def plan(self, target: Asked, settings: Settings) -> Plan:
        functions: Any = {"velocity": self.velocity, "log_likelihood": self.likelihood_of(target)}
        return Plan(**functions, shape=self.shape, **self._naming(target, settings))

    def _naming(self, target: Asked, settings: Settings) -> dict[str, Any]:
        """The fields that all of this problem's plans fill alike."""
        return {
            "settings": self.settle(target, settings),
            "device": self.device,
            "problem": self.name,
            "target": str(target),
            "model": self.model_name,
            "about": self.about,
            "sources": dict(self.sources),
        }

    def judge(self, run: Run, target: Asked) -> Verdict:
        return Verdict([])

    def score(self, run: Run, target: Asked) -> dict[str, float]:
        """The verdict's, for a problem that can tell it more cheaply."""
        return self.judge(run, target).score

    def exact(self, target: Asked, settings: Settings) -> World | None:
        """The prior and the posterior, if they have closed forms."""
        return None

    def atlas(self, target: Asked) -> Atlas | None:
        """The map under the paths of its pictures, if it has one."""
        return None

    @property
    def unsteered(self) -> Sequence[Tensor]:
        """A few pictures that the flow draws by itself, to show beside a run's."""
        return ()

    def with_networks(self) -> "ImageProblem":
        """Itself, for work that needs a trained flow and classifiers."""
        raise TFTFError(f"{self.name} has no networks. Choose an image problem.")

    @property
    def may_be_solvable(self) -> bool:
        """Whether to offer the exact look-ahead."""
        return bool(self.exact(self.parse_target(self.default_target), self.settings()))

    def cost(self, target: Asked) -> Cost:
        return self.usual_cost

    def check_size(self, settings: Settings, *, served: bool = True) -> None:
        if self.quota:
            check_size(self.quota, settings, served=served)

    def remark(self, target: Asked) -> str:
        """What the user should know about how the target was understood."""
        return ""

    def chips(self, target: Asked) -> list[Chip]:
        """What a prompt was taken to ask for."""
        return []

    def understood(self, target: Asked) -> list[str]:
        return [chip.label for chip in self.chips(target)]

    def settings(self, preset: str = "tuned", **changes: Any) -> Settings:
        """This problem's `tuned` or `paper` settings for a `method`, with any changes."""
        return self.settings_from(preset, changes)

    def settings_from(self, preset: str, changes: dict[str, Any]) -> Settings:
        if unknown := sorted(changes.keys() - FIELDS.keys()):
            raise TFTFError(f"There is no setting {quoted(unknown[0])}. Use {', '.join(FIELDS)}.")
        preset = choose("preset", preset, self.presets)
        method = FIELDS["method"].check("method", changes.get("method", AUTO))
        return replace(
            self.presets[preset], **self.rivals.get(preset, {}).get(method, {}) | changes
        )

    def suited_changes(self, target: Asked) -> dict[str, Any]:
        """How the tuned preset changes for this target."""
        return {}

    def page_changes(self, target: Asked, chosen: Mapping[str, Any]) -> dict[str, Any]:
        """How the page changes it further, given the settings that the visitor has `chosen`."""
        return {}

    def settings_for(self, target: Asked, preset: str, changes: dict[str, Any]) -> Settings:
        plain = self.settings_from(preset, changes)
        if plain.method in ("tftf", AUTO) and normalise(preset) == "tuned":
            plain = self.settings_from(preset, self.suited_changes(target) | changes)
        return self.settle(target, plain)

    def changed(self, target: Asked, preset: str, settings: Settings) -> list[str]:
        """The names of the settings that are not the preset's for their method."""
        usual = self.settings_for(target, preset, {"method": settings.method})
        return [
            name for name in FIELDS if getattr(usual, name) not in (getattr(settings, name), AUTO)
        ]

    def nearest_preset(self, target: Asked, settings: Settings) -> str:
        """For a link, a file or a program that gives settings and does not name their preset."""
        return min(self.presets, key=lambda preset: len(self.changed(target, preset, settings)))

    def likelihood(self, target: Any) -> LogLikelihood:
        """log p(y | x) for a target as a person gives it."""
        return self.likelihood_of(self.parse_target(target))

    def stream(self, target: Any, settings: Settings) -> Steps:
        """`tftf.stream` on this problem."""
        plan = self.plan(self.parse_target(target), checked_settings(settings))
        return (with_any_miss(plan, step) for step in start(plan))

    def sample(
        self,
        target: Any = None,
        settings: Settings | None = None,
        *,
        record: int = 0,
        progress: bool = False,
    ) -> Run:
        """`tftf.sample` on this problem, by default with its tuned settings."""
        asked = self.parse_target(self.default_target if target is None else target)
        given = self.settings_for(asked, "tuned", {}) if settings is None else settings
        return announced(carry_out(self.plan(asked, checked_settings(given)), record, progress))

"""Problems whose flow and classifiers are trained networks in assets/."""

import threading
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

from tftf.checks.findings import Findings
from tftf.checks.founders import watch_founders
from tftf.core.errors import TFTFError
from tftf.core.fields import normalise
from tftf.core.lookahead import Forecast
from tftf.core.model import LogLikelihood
from tftf.core.ranks import ALONE, Ranks
from tftf.core.settings import Settings
from tftf.core.step import Steps
from tftf.kernels.frozen import kernels_serve, on_kernels
from tftf.models.autoguidance import Autoguidance, AutoguidedFlow
from tftf.models.feature_probe import FeatureProbe
from tftf.models.joint import JointFlow, picture_shape
from tftf.models.resizing import resized
from tftf.models.unet import FlowUNet
from tftf.models.weights import asset_path, is_users, load_weights
from tftf.problems import completing
from tftf.problems.base import Figure, Problem, StateModel, Verdict
from tftf.problems.class_target import ClassTarget
from tftf.problems.picture_map import PictureMap
from tftf.problems.sketch import Colour, Sketch, Stroke, is_sketch_text
from tftf.problems.target import Target
from tftf.problems.terms import Terms
from tftf.runs.run import Run

IMAGES_PER_CALL = 256
MAP_SOFTNESS = 3.5  # divides the logits that place a picture on the map


def predict(
    network: nn.Module, images: Tensor, prepare: Callable[[Tensor], Tensor] = lambda part: part
) -> Tensor:
    """A network's output for any number of images, on the CPU and without gradients."""
    weight, parts = next(network.parameters()), images.split(IMAGES_PER_CALL)
    with torch.no_grad():
        return torch.cat([network(prepare(part.to(weight))).cpu() for part in parts])


def clipped(steps: Steps) -> Steps:
    """A flow overshoots -1..1 a little, so the finished pictures are clipped to it."""
    return (replace(s, particles=s.particles.clamp(-1, 1)) if s.t == 1 else s for s in steps)


class ImageProblem(Problem):
    shows_pictures = True
    replaceable: ClassVar[tuple[str, ...]] = ("flow",)
    autoguidance: ClassVar[dict[str, Autoguidance]] = {}  # by the flow's role
    picture_share: ClassVar[float] = 0.5  # of a joint flow's likelihood; the rest is the probe's
    inks: ClassVar[dict[str, Colour]]  # the colours to draw a sketch in, by name
    ready_sketches: ClassVar[dict[str, Sequence[Stroke]]]
    everyday_things: ClassVar[bool] = False  # so that ImageNet's features describe its pictures

    def __init__(self, device: torch.device, flow: nn.Module | None = None) -> None:
        """A `flow` from `load_flow` takes the place of the shipped one."""
        super().__init__(device)
        self._networks: dict[str, nn.Module] = {}
        self._loading = threading.Lock()
        self._own_flow = flow is not None
        self.trained_shape = self.shape  # of the likelihood and the judge, whatever the flow
        if flow is not None:
            shape: Any = picture_shape(flow)
            if shape[0] != self.shape[0]:
                raise TFTFError(
                    f"The flow draws images of {shape[0]} channels, and {self.title} has "
                    f"{self.shape[0]}. Choose another problem or flow."
                )
            self._networks["flow"], self.shape = flow, shape
            size = f"{shape[2]}×{shape[1]}"
            self.about = f"The host's own flow, at {size}, with our small classifiers."

    def resize(self, images: Tensor) -> Tensor:
        """To the size that the classifiers were trained at."""
        return resized(images, self.trained_shape[1:], "bilinear")

    @cached_property
    def drawing_role(self) -> str:
        """Which flow the runs use: a joint one, unless the user has brought a plain one."""
        if self._own_flow or "joint" not in self.autoguidance:
            return "flow"
        joint, plain = (asset_path(f"{self.name}-{role}") for role in ("joint", "flow"))
        return "flow" if is_users(plain) and not is_users(joint) else "joint"

    def warm_up(self) -> None:
        """Load the networks now."""
        for role in (self.drawing_role, "judge"):
            self.network(role)
        self.likelihood(self.default_target)
        kernels_serve(self.device)

    def network(self, role: str) -> nn.Module:
        """The flow, likelihood or judge network, loaded once."""
        with self._loading:
            if role not in self._networks:
                self._networks[role] = self._load(role).to(self.device)
            return self._networks[role]

    def _load(self, role: str) -> nn.Module:
        network, _ = load_weights(path := asset_path(f"{self.name}-{role}"))
        # A weak flow suits only the flow that it was trained beside.
        weak = path.with_name(f"{self.name}-weak.safetensors")
        if isinstance(network, FlowUNet) and role in self.autoguidance and weak.is_file():
            return AutoguidedFlow(network, load_weights(weak)[0], self.autoguidance[role]).eval()
        return network

    @cached_property
    def probe(self) -> FeatureProbe:
        return FeatureProbe.read(asset_path(f"{self.name}-probe", ".json"), self.device)

    def weights_in_use(self) -> list[Tensor]:
        """All that decide a run and its verdict."""
        networks = [self.network(role) for role in (self.drawing_role, "likelihood", "judge")]
        probe = [self.probe.weight, self.probe.bias] if self._joint_flow() else []
        return [*(weight for network in networks for weight in network.parameters()), *probe]

    def _joint_flow(self) -> JointFlow | None:
        flow = self.network(self.drawing_role)
        return bare if isinstance(bare := getattr(flow, "flow", flow), JointFlow) else None

    @cached_property
    def picture_map(self) -> PictureMap:
        return PictureMap.read(asset_path(f"{self.name}-map", ".json"))

    @abstractmethod
    def map_scores(self, images: Tensor) -> Tensor:
        """(B, marks): soft verdicts, which change smoothly as a picture forms."""

    @abstractmethod
    def marks(self, target: Target) -> dict[str, bool]:
        """The map's classes or traits that the target asks for, or against."""

    def mark_name(self, mark: str, present: bool) -> str:
        return mark if present else ""

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        return self.network("flow")(x, t)

    def model(self, target: Target) -> StateModel:
        joint, flow = self._joint_flow(), self.network(self.drawing_role)
        sketch, asked = (target, target.also) if isinstance(target, Sketch) else (None, target)
        # The kernels keep eight times the weights, which is too much for a host's large networks.
        quick = on_kernels if not self.sources and kernels_serve(self.device) else lambda f: f
        condition, forecast = None, None
        if str(asked) and joint:
            condition, forecast = self.joint_likelihood(asked, joint), self.forecast(asked, joint)
        elif str(asked):
            condition = self.condition_likelihood(asked)
        terms = Terms(
            quick(condition) if condition else None,
            forecast,
            completing.SketchLikelihood(sketch, self.resize) if sketch else None,
            joint.decode if joint else lambda x: x,
            self.presets["tuned"].tempering,
        )
        if not joint:
            return StateModel(quick(self.velocity), terms, self.shape, lookahead=terms.lookahead)
        # Its features are large on purpose, which the check would take for a wrong scale.
        return StateModel(quick(flow), terms, joint.shape, joint.decode, False, terms.lookahead)

    def forecast(self, target: Target, flow: JointFlow) -> Forecast | None:
        """Of the class or the prompt, from features that settle before the picture does."""
        return None

    def joint_likelihood(self, target: Target, flow: JointFlow) -> LogLikelihood:
        """Of the class or the prompt, for a joint flow's states."""
        likelihood = self.condition_likelihood(target)
        return lambda x: likelihood(flow.decode(x))

    @abstractmethod
    def parse_condition(self, target: Any) -> Target:
        """The class or the prompt."""

    @abstractmethod
    def condition_likelihood(self, target: Any) -> LogLikelihood: ...

    @abstractmethod
    def judge_condition(self, run: Run, target: Any) -> Verdict: ...

    def stored_condition(self, text: str) -> Target:
        return self.parse_condition(text)

    def parse_target(self, target: Any) -> Target:
        if isinstance(target, Sketch):
            return target
        return self._parse(target, self.parse_condition)

    def stored_target(self, text: str) -> Target:
        return self._parse(text, self.stored_condition)

    def _parse(self, target: Any, condition: Callable[[Any], Target]) -> Target:
        if not is_sketch_text(target):
            return condition(target)
        line, _, rest = target.strip().partition("\n")
        sketch = Sketch.read(line, self.trained_shape)
        return replace(sketch, also=condition(rest)) if rest else sketch

    def likelihood(self, target: Any) -> LogLikelihood:
        if not isinstance(target := self.parse_target(target), Sketch):
            return self.condition_likelihood(target)
        condition = self.condition_likelihood(target.also) if str(target.also) else None
        return Terms(condition, sketch=completing.SketchLikelihood(target, self.resize))

    def suited_changes(self, target: Target) -> dict[str, Any]:
        return completing.suited_changes(target) if isinstance(target, Sketch) else {}

    def stream(self, target: Any, settings: Settings, ranks: Ranks = ALONE) -> Steps:
        steps = super().stream(target := self.parse_target(target), settings, ranks)
        if isinstance(target, Sketch) and completing.are_completions(settings):
            steps = completing.as_completions(steps, settings.total)
        elif isinstance(target, Sketch) and ranks.count == 1:
            steps = watch_founders(steps, Findings())
        return clipped(steps)

    def judge(self, run: Run, target: Any) -> Verdict:
        if not isinstance(target := self.parse_target(target), Sketch):
            return self.judge_condition(run, target)
        verdict = self.judge_condition(run, target.also) if str(target.also) else Verdict([])
        verdict = completing.judge_sketch(run, target, self.resize, verdict)
        return replace(verdict, shares=self.class_shares(run))

    def class_shares(self, run: Run) -> dict[str, float]:
        return {}


class ClassProblem(ImageProblem):
    """The target is a class, and p(y | x) a classifier's probability for it."""

    target_kind = ClassTarget
    synonyms: ClassVar[dict[str, str]] = {}
    round_the_map: ClassVar[Sequence[str]]

    def parse_condition(self, target: Any) -> ClassTarget:
        numbers = {str(number): name for number, name in enumerate(self.choices)}
        spellings = numbers | self.synonyms | {name: name for name in self.choices}
        try:
            name = spellings[normalise(str(target))]
        except KeyError:
            raise TFTFError(
                f"{self.title} has no class {target!r}. Choose one of {', '.join(self.choices)}."
            ) from None
        return ClassTarget(name, self.choices.index(name))

    def condition_likelihood(self, target: Any) -> LogLikelihood:
        wanted = self.parse_condition(target).number
        classifier = self.network("likelihood")
        return lambda images: classifier(self.resize(images)).log_softmax(1)[:, wanted]

    def map_scores(self, images: Tensor) -> Tensor:
        return (predict(self.network("likelihood"), images, self.resize) / MAP_SOFTNESS).softmax(1)

    def marks(self, target: Target) -> dict[str, bool]:
        return {str(target): True}

    def classify(self, images: Tensor) -> Tensor:
        """The external classifier's class numbers."""
        return predict(self.network("judge"), images, self.resize).argmax(1)

    def class_shares(self, run: Run) -> dict[str, float]:
        shares = self.classify(run.samples).bincount(run.weights, minlength=len(self.choices))
        return dict(zip(self.choices, shares.tolist(), strict=True))

    def judge_condition(self, run: Run, target: Any) -> Verdict:
        labels = [self.choices[number] for number in self.classify(run.samples).tolist()]
        correct = [label == str(target) for label in labels]
        share = float(run.weights[torch.tensor(correct)].sum())
        figure = Figure("External classifier", f"{share:.1%}", f"of the weight reads “{target}”")
        return Verdict([figure], labels=labels, correct=correct)

"""Problems whose flow and classifiers are trained networks in assets/."""

import threading
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from tftf.core.errors import TFTFError
from tftf.core.fields import normalise
from tftf.core.model import LogLikelihood
from tftf.core.ranks import ALONE, Ranks
from tftf.core.settings import Settings
from tftf.core.step import Steps
from tftf.models.weights import asset_path, load_weights
from tftf.problems.base import Figure, Problem, Verdict
from tftf.problems.class_target import ClassTarget
from tftf.problems.picture_map import PictureMap
from tftf.problems.target import Target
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
    everyday_things: ClassVar[bool] = False  # so that ImageNet's features describe its pictures

    def __init__(self, device: torch.device, flow: nn.Module | None = None) -> None:
        """A `flow` from `load_flow` takes the place of the shipped one."""
        super().__init__(device)
        self._networks: dict[str, nn.Module] = {}
        self._loading = threading.Lock()
        self.trained_shape = self.shape  # of the likelihood and the judge, whatever the flow
        if flow is not None:
            shape: Any = flow.shape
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
        if images.shape[1:] == self.trained_shape:
            return images
        return F.interpolate(images, self.trained_shape[1:], mode="bilinear", antialias=True)

    def warm_up(self) -> None:
        """Load the networks now."""
        for role in ("flow", "judge"):
            self.network(role)
        self.likelihood(self.default_target)

    def network(self, role: str) -> nn.Module:
        """The flow, likelihood or judge network, loaded once."""
        with self._loading:
            if role not in self._networks:
                network, _ = load_weights(asset_path(f"{self.name}-{role}"))
                self._networks[role] = network.to(self.device)
            return self._networks[role]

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

    def stream(self, target: Any, settings: Settings, ranks: Ranks = ALONE) -> Steps:
        return clipped(super().stream(target, settings, ranks))


class ClassProblem(ImageProblem):
    """The target is a class, and p(y | x) a classifier's probability for it."""

    target_kind = ClassTarget
    synonyms: ClassVar[dict[str, str]] = {}
    round_the_map: ClassVar[Sequence[str]]

    def parse_target(self, target: Any) -> ClassTarget:
        numbers = {str(number): name for number, name in enumerate(self.choices)}
        spellings = numbers | self.synonyms | {name: name for name in self.choices}
        try:
            name = spellings[normalise(str(target))]
        except KeyError:
            raise TFTFError(
                f"{self.title} has no class {target!r}. Choose one of {', '.join(self.choices)}."
            ) from None
        return ClassTarget(name, self.choices.index(name))

    def likelihood(self, target: Any) -> LogLikelihood:
        wanted = self.parse_target(target).number
        classifier = self.network("likelihood")
        return lambda images: classifier(self.resize(images)).log_softmax(1)[:, wanted]

    def map_scores(self, images: Tensor) -> Tensor:
        return (predict(self.network("likelihood"), images, self.resize) / MAP_SOFTNESS).softmax(1)

    def marks(self, target: Target) -> dict[str, bool]:
        return {str(target): True}

    def classify(self, images: Tensor) -> Tensor:
        """The external classifier's class numbers."""
        return predict(self.network("judge"), images, self.resize).argmax(1)

    def judge(self, run: Run, target: Any) -> Verdict:
        labels = [self.choices[number] for number in self.classify(run.samples).tolist()]
        correct = [label == str(target) for label in labels]
        share = float(run.weights[torch.tensor(correct)].sum())
        figure = Figure("External classifier", f"{share:.1%}", f"of the weight reads “{target}”")
        return Verdict([figure], labels=labels, correct=correct)

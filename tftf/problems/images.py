"""Problems whose flow and classifiers are trained networks in assets/."""

import threading
from dataclasses import replace
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

from tftf.core.errors import TFTFError
from tftf.core.fields import normalise
from tftf.core.model import LogLikelihood
from tftf.core.run import Run
from tftf.core.sampler import Steps
from tftf.core.settings import Settings
from tftf.models.weights import asset_path, load_weights
from tftf.problems.base import Figure, Problem, Verdict

IMAGES_PER_CALL = 256


def predict(network: nn.Module, images: Tensor) -> Tensor:
    """A network's output for any number of images, on the CPU and without gradients."""
    device = next(network.parameters()).device
    with torch.no_grad():
        return torch.cat([network(part.to(device)).cpu() for part in images.split(IMAGES_PER_CALL)])


class ImageProblem(Problem):
    most_on_page = 64

    def __init__(self, device: torch.device) -> None:
        super().__init__(device)
        self._networks: dict[str, nn.Module] = {}
        self._loading = threading.Lock()

    def network(self, role: str) -> nn.Module:
        """The flow, likelihood or judge network, loaded once."""
        with self._loading:
            if role not in self._networks:
                network, _ = load_weights(asset_path(f"{self.name}-{role}"))
                self._networks[role] = network.to(self.device)
            return self._networks[role]

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        return self.network("flow")(x, t)

    def stream(self, target: Any, settings: Settings) -> Steps:
        """The flow overshoots -1..1 a little, so the finished images are clipped to it."""
        steps = super().stream(target, settings)
        return (replace(s, particles=s.particles.clamp(-1, 1)) if s.t == 1 else s for s in steps)


class ClassProblem(ImageProblem):
    """The target is a class, and p(y | x) a classifier's probability for it."""

    synonyms: ClassVar[dict[str, str]] = {}

    def parse_target(self, target: Any) -> str:
        numbers = {str(number): name for number, name in enumerate(self.choices)}
        spellings = numbers | self.synonyms | {name: name for name in self.choices}
        try:
            return spellings[normalise(str(target))]
        except KeyError:
            raise TFTFError(
                f"{self.title} has no class {target!r}. Choose one of {', '.join(self.choices)}."
            ) from None

    def likelihood(self, target: Any) -> LogLikelihood:
        wanted = self.choices.index(self.parse_target(target))
        classifier = self.network("likelihood")
        return lambda images: classifier(images).log_softmax(1)[:, wanted]

    def classify(self, images: Tensor) -> Tensor:
        """The external classifier's class numbers."""
        return predict(self.network("judge"), images.clamp(-1, 1)).argmax(1)

    def judge(self, run: Run, target: str) -> Verdict:
        labels = [self.choices[number] for number in self.classify(run.samples).tolist()]
        correct = [label == target for label in labels]
        share = float(run.weights[torch.tensor(correct)].sum())
        figure = Figure("External classifier", f"{share:.1%}", f"of the weight reads “{target}”")
        return Verdict([figure], labels=labels, correct=correct)

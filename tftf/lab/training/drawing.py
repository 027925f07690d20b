"""Training a joint flow on the best of what it draws under autoguidance.

An autoguided velocity is no true flow, but its samples have a distribution like any other. A flow
that is trained on them is a true one, and has the gain in its weights. DINOv2 and the probe select
among the samples; no judge does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import safetensors.torch
import torch
import torch.nn.functional as F
from torch import Tensor, nn
from tqdm import trange

from tftf.lab.training.autoguidance import Autoguidance
from tftf.lab.training.data import Split
from tftf.lab.training.selection import class_margins, ranks
from tftf.lab.training.sheets import prior_states
from tftf.models.convolutions.frozen import kernels_available, on_kernels
from tftf.models.feature_probe import FeatureProbe
from tftf.models.joint import JointFlow
from tftf.models.pretrained import Backbone
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.settings import Settings
from tftf.sampler.support.files import write_file

STATES_A_FILE = 500
SMOOTHER_SHARE = 0.75  # of the real pictures; one with more texture than those is not shown


def texture(pixels: Tensor) -> Tensor:
    """(N,): fine detail over coarse shapes. It is high where no subject stands out."""
    grey, coarse = pixels.float().mean(1), F.avg_pool2d(pixels.float(), 4)
    fine = grey.diff(dim=1)[:, :, 1:].abs() + grey.diff(dim=2)[:, 1:].abs()
    shapes = coarse.diff(dim=2)[..., 1:].square() + coarse.diff(dim=3)[:, :, 1:].square()
    return fine.mean((1, 2)) / (shapes.mean((1, 2, 3)).sqrt() + 1e-6)


@dataclass(frozen=True)
class DrawnPictures:
    pixels: Tensor
    meant: Tensor  # (N, width), the features that were drawn with each picture
    seen: Tensor  # and those that DINOv2 finds in it


@dataclass(frozen=True)
class SelfTraining:
    guidance: Autoguidance
    moves: Settings
    keep: float  # the most of each class's drawn pictures that is shown
    about: str  # for the card: what this does to the prior

    def draw(
        self,
        flow: JointFlow,
        weak: nn.Module,
        backbone: Backbone,
        count: int,
        folder: Path,
        interrupted: Callable[[], bool],
    ) -> DrawnPictures | None:
        """Draw `count` pictures, or None if interrupted. Files in `folder` let it resume."""
        velocity = self.guidance.applied(flow, weak)
        if kernels_available(backbone.device):
            velocity = on_kernels(velocity)
        parts = []
        for part in trange(math.ceil(count / STATES_A_FILE), desc="Drawing", disable=None):
            if interrupted():
                return None
            path = folder / f"{part}.safetensors"
            if not path.exists():
                size = min(STATES_A_FILE, count - part * STATES_A_FILE)
                states = prior_states(velocity, flow, size, part, self.moves)
                pictures = flow.decode(states).clamp(-1, 1)
                content = {
                    "pixels": ((pictures + 1) * 127.5).round().to(torch.uint8),
                    "drawn": flow.features(states.to(backbone.device)).half().cpu(),
                    "seen": backbone.features(pictures).half(),
                }
                write_file(path, safetensors.torch.save(content))
            parts.append(safetensors.torch.load_file(path))
        pixels, meant, seen = (
            torch.cat([each[key] for each in parts])[:count] for key in ("pixels", "drawn", "seen")
        )
        return DrawnPictures(pixels, meant.float(), seen.float())

    def select(
        self, drawn: DrawnPictures, real: Split, flow: JointFlow, probe: FeatureProbe
    ) -> Split:
        """The pictures that show most clearly what was meant, with equal odds for each class."""
        meant, seen = (
            (each - flow.centre.cpu()) @ flow.axes.cpu().T for each in (drawn.meant, drawn.seen)
        )
        labels = probe.logits(drawn.meant).argmax(1)
        margins = class_margins(probe.logits(drawn.seen), labels)
        is_smooth = texture(drawn.pixels) < texture(real.pixels).quantile(SMOOTHER_SHARE)
        clarity = ranks(F.cosine_similarity(meant, seen)) + ranks(margins)
        order = clarity.argsort(descending=True, stable=True)
        order = order[(is_smooth & (margins > 0))[order]]
        if not len(order):
            raise TFTFError("None of the drawn pictures is clear enough to train on. Draw more.")
        counts = (self.keep * labels.bincount()).ceil().int().tolist()
        kept = torch.cat([order[labels[order] == k][:count] for k, count in enumerate(counts)])
        odds = 1 / labels[kept].bincount()[labels[kept]]
        return Split(drawn.pixels[kept], labels[kept], drawn.meant[kept], odds / odds.sum())

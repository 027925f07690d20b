"""Labels for the traits that CelebA lacks. They are model-labelled; no person has checked them.

A vision-language model labelled the few hundred faces in seed_labels.json, by their place in the
data set. A probe on DINOv2's features and coarse colours carries that to all faces. A background
is labelled by its brightness.
"""

import json
from pathlib import Path

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from tftf.lab.training.data import Data, Split
from tftf.lab.training.features import with_features
from tftf.lab.training.logistic import fit_probe
from tftf.models.pretrained import dinov2
from tftf.sampler.core.errors import TFTFError

PENALTY, FOLDS = 0.02, 5
LIGHT, DARK = 195, 40  # the median brightness of the upper corners, of 255

Seeds = dict[str, tuple[Tensor, Tensor]]  # by attribute: places in the data set, and 1 or 0


def seed_labels() -> Seeds:
    seeds = {}
    content = json.loads(Path(__file__).with_name("seed_labels.json").read_bytes())
    for name, sides in content.items():
        yes, no = (list(map(int, sides[side].split())) for side in ("yes", "no"))
        seeds[name] = torch.tensor(yes + no), torch.tensor([1] * len(yes) + [0] * len(no))
    return seeds


def _describe(faces: Split) -> Tensor:
    """DINOv2's features, with the colour and symmetry that they lack. Mirroring keeps those."""
    assert faces.features is not None
    coarse = torch.cat([F.avg_pool2d(part.float(), 4) for part in faces.pixels.split(2000)])
    logs, mirrored = (coarse + 12).log(), (coarse.flip(-1) + 12).log()
    both = F.avg_pool2d(logs + mirrored, 2)[..., :4]
    uneven = (logs - mirrored).abs().mean(1)[:, 4:, 2:8]
    parts = [faces.features, both.mean(1), both.diff(dim=1), uneven]
    flat = [part.flatten(1) for part in parts]
    scaled = [(part - part.mean(0)) / (part.std(0) + 1e-6) for part in flat]
    return torch.cat([part * 8 / part.shape[1] ** 0.5 for part in scaled], dim=1)


def spread_labels(faces: Split, seeds: Seeds) -> tuple[dict[str, Tensor], dict[str, float]]:
    """Each attribute's truth values, and how often its probe agrees with held-out seeds."""
    described, labels, agreement = _describe(faces), {}, {}
    for name, (places, truth) in seeds.items():
        seen = described[places]
        folds = torch.arange(len(places)) % FOLDS
        right = 0
        for fold in range(FOLDS):
            held = folds == fold
            probe = fit_probe(seen[~held], truth[~held], PENALTY)
            right += int((probe(seen[held]).argmax(1) == truth[held]).sum())
        labels[name] = fit_probe(seen, truth, PENALTY)(described).argmax(1) == 1
        agreement[name] = right / len(places)
    corners = torch.cat([faces.pixels[..., :24, :6], faces.pixels[..., :24, -6:]], dim=-1)
    brightness = corners.float().mean(1).flatten(1).median(1).values
    labels |= {"Light_Background": brightness > LIGHT, "Dark_Background": brightness < DARK}
    return labels, agreement


def labels_file(data: Data, device: torch.device) -> bytes:
    parts, seeds = (data.train, data.test), seed_labels()
    faces = Split(torch.cat([p.pixels for p in parts]), torch.cat([p.labels for p in parts]))
    if any(places.max() >= len(faces) for places, _ in seeds.values()):
        raise TFTFError(f"The labels need all of CelebA-HQ, not {len(faces):,} faces.")
    labels, agreement = spread_labels(with_features(faces, dinov2(device)), seeds)
    content = {
        "about": "Model-labelled; see docs/training.md. A bit a face, in hexadecimal.",
        "share": {name: round(float(each.double().mean()), 3) for name, each in labels.items()},
        "agreement with held-out seeds": {name: round(x, 2) for name, x in agreement.items()},
        "bits": {name: np.packbits(each.numpy()).tobytes().hex() for name, each in labels.items()},
    }
    return json.dumps(content, indent=1).encode()

"""A linear probe on a pretrained network's features."""

import json
from pathlib import Path
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from tftf.models.clip import Clip
from tftf.models.feature_probe import FeatureProbe, pooled
from tftf.models.joint import JointFlow
from tftf.models.pretrained import dinov2
from tftf.problems.images import predict
from tftf.support.files import atomic_write
from tftf.training.caption_matching import trait_signs
from tftf.training.data import Data, Split
from tftf.training.features import with_features
from tftf.training.quality import clip_traits


def fit_probe(features: Tensor, labels: Tensor, penalty: float = 1e-3) -> nn.Linear:
    """Logistic regression, with `penalty` on the squared weights.

    The labels are classes (N,), or truth values (N, traits), each of which gets its own.
    """
    outputs = labels.shape[1] if labels.ndim == 2 else int(labels.max()) + 1
    probe = nn.utils.skip_init(nn.Linear, features.shape[1], outputs)
    for parameter in probe.parameters():
        nn.init.zeros_(parameter)
    optimizer = torch.optim.LBFGS(probe.parameters(), max_iter=200, line_search_fn="strong_wolfe")

    def loss() -> Any:
        optimizer.zero_grad()
        if labels.ndim == 2:
            value = F.binary_cross_entropy_with_logits(probe(features), labels.float()) * outputs
        else:
            value = F.cross_entropy(probe(features), labels)
        (value := value + penalty * probe.weight.square().sum()).backward()
        return value

    optimizer.step(loss)
    return probe.requires_grad_(False)


def write_probe(
    flow: JointFlow, classifier: nn.Module, picture_share: float, data: Data, path: Path
) -> Path:
    """For the features that the flow keeps of real images. The file also says how well it does."""

    def kept(split: Split) -> Tensor:
        features = with_features(split, dinov2(flow.axes.device)).features
        assert features is not None
        parts = zip(split.pixels.split(1000), features.split(1000), strict=True)
        return torch.cat([flow.features(flow.encode(*part)) for part in parts])

    def truth_of(split: Split) -> Tensor:
        return trait_signs(split.labels) > 0 if split.labels.ndim == 2 else split.labels

    fitted = fit_probe(kept(data.train), truth_of(data.train), 1e-4)
    probe, truth = FeatureProbe(fitted.weight, fitted.bias), truth_of(data.test)
    by_probe = probe.logits(kept(data.test))
    if truth.ndim == 2:
        logits = pooled(
            clip_traits(Clip.small(classifier), data.test.images()), by_probe, picture_share
        )
        verdicts, sureness = logits > 0, logits.abs().sigmoid()
    else:
        logits = pooled(predict(classifier, data.test.images()), by_probe, picture_share)
        verdicts, sureness = logits.argmax(1), logits.softmax(1).amax(1)
    figures = {
        "accuracy": (verdicts == truth).double().mean(),
        "mean probability of its own verdict": sureness.double().mean(),
    }
    content = {
        "on the test images, together with the likelihood": {
            k: round(float(v), 4) for k, v in figures.items()
        },
        **{key: value.double().round(decimals=5).tolist() for key, value in vars(probe).items()},
    }
    with atomic_write(path) as file:
        file.write(json.dumps(content, separators=(",", ":")).encode())
    return path

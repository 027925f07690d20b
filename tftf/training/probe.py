"""A linear probe on a pretrained network's features."""

import json
from pathlib import Path
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from tftf.models.feature_probe import FeatureProbe
from tftf.models.joint import JointFlow
from tftf.models.pretrained import dinov2
from tftf.problems.images import predict
from tftf.support.files import atomic_write
from tftf.training.data import Data, Split
from tftf.training.features import with_features


def fit_probe(features: Tensor, labels: Tensor, penalty: float = 1e-3) -> nn.Linear:
    """Multinomial logistic regression, with `penalty` on the squared weights."""
    probe = nn.utils.skip_init(nn.Linear, features.shape[1], int(labels.max()) + 1)
    for parameter in probe.parameters():
        nn.init.zeros_(parameter)
    optimizer = torch.optim.LBFGS(probe.parameters(), max_iter=200, line_search_fn="strong_wolfe")

    def loss() -> Any:
        optimizer.zero_grad()
        value = F.cross_entropy(probe(features), labels)
        (value := value + penalty * probe.weight.square().sum()).backward()
        return value

    optimizer.step(loss)
    return probe.requires_grad_(False)


def write_probe(flow: JointFlow, classifier: nn.Module, data: Data, path: Path) -> Path:
    """For the features that the flow keeps of real images. The file also says how well it does."""

    def kept(split: Split) -> Tensor:
        features = with_features(split, dinov2(flow.axes.device)).features
        assert features is not None
        parts = zip(split.pixels.split(1000), features.split(1000), strict=True)
        return torch.cat([flow.features(flow.encode(*part)) for part in parts])

    fitted = fit_probe(kept(data.train), data.train.labels, 1e-4)
    probe, truth = FeatureProbe(fitted.weight, fitted.bias), data.test.labels
    logits = probe.with_picture(predict(classifier, data.test.images()), kept(data.test))
    figures = {
        "accuracy": (logits.argmax(1) == truth).double().mean(),
        "mean probability of its own verdict": logits.softmax(1).amax(1).double().mean(),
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

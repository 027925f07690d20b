"""Fitting the probe that is half of a joint flow's likelihood."""

import json

import torch
from torch import Tensor, nn

from tftf.lab.training.caption_matching import trait_signs
from tftf.lab.training.data import Data, Split
from tftf.lab.training.features import with_features
from tftf.lab.training.logistic import fit_probe
from tftf.lab.training.quality import clip_traits
from tftf.models.clip import Clip
from tftf.models.feature_probe import FeatureProbe, mixed_logits
from tftf.models.joint import JointFlow
from tftf.models.pretrained import dinov2
from tftf.problems.networks import predict


def probe_file(flow: JointFlow, classifier: nn.Module, picture_share: float, data: Data) -> bytes:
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
        logits = mixed_logits(
            clip_traits(Clip.small(classifier), data.test.images()), by_probe, picture_share
        )
        verdicts, sureness = logits > 0, logits.abs().sigmoid()
    else:
        logits = mixed_logits(predict(classifier, data.test.images()), by_probe, picture_share)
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
    return json.dumps(content, separators=(",", ":")).encode()

"""The second half of a joint flow's likelihood: a linear classifier of DINOv2's features."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import torch
import torch.nn.functional as F
from torch import Tensor

from tftf.models.joint import FEATURE_WIDTH, JointFlow
from tftf.sampler.core.errors import TFTFError


@dataclass(frozen=True)
class FeatureProbe:
    weight: Tensor  # (classes or traits, features)
    bias: Tensor

    @classmethod
    def read(cls, path: Path, device: torch.device) -> "FeatureProbe":
        try:
            content = json.loads(path.read_bytes())
            weight, bias = (torch.tensor(content[key]).float() for key in ("weight", "bias"))
            whole = bias.ndim == 1 and weight.shape == (len(bias), FEATURE_WIDTH)
            if not (whole and weight.isfinite().all() and bias.isfinite().all()):
                raise ValueError("The weights do not fit DINOv2's features.")
        except (ValueError, TypeError, KeyError, RuntimeError) as error:
            raise TFTFError(f"{path} is damaged. Write it again with `tftf train`.") from error
        return cls(weight.to(device), bias.to(device))

    def logits(self, features: Tensor) -> Tensor:
        return features @ self.weight.T + self.bias

    def forecast_logits(self, flow: JointFlow, lookahead: Tensor, t: float) -> Tensor:
        """The logits of x̂₁, shrunk for its uncertainty by MacKay's (1992) probit approximation."""
        variance = flow.remaining_variance(self.weight, t)
        return self.logits(flow.features(lookahead)) / (1 + math.pi / 8 * variance).sqrt()

    def log_probabilities(self, features: Tensor, signs: Tensor) -> Tensor:
        """(B, T): the log probabilities of T descriptions, given by `description_signs`."""
        logits = self.logits(features)
        return F.logsigmoid(logits) @ signs.relu().T + F.logsigmoid(-logits) @ (-signs).relu().T


def mixed_logits(picture_logits: Tensor, feature_logits: Tensor, picture_share: float) -> Tensor:
    """A weighted mean of both classifiers' logits. A sum would count the same evidence twice."""
    return picture_share * picture_logits + (1 - picture_share) * feature_logits

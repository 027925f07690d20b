"""The second half of a joint flow's likelihood: a linear classifier of DINOv2's features."""

import json
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor

from tftf.core.errors import TFTFError


@dataclass(frozen=True)
class FeatureProbe:
    weight: Tensor  # (classes, features)
    bias: Tensor

    @classmethod
    def read(cls, path: Path, device: torch.device) -> "FeatureProbe":
        try:
            content = json.loads(path.read_bytes())
            return cls(*(torch.tensor(content[key], device=device) for key in ("weight", "bias")))
        except (ValueError, TypeError, KeyError) as error:
            raise TFTFError(f"{path} is damaged. Write it again with `tftf train`.") from error

    def with_picture(self, picture_logits: Tensor, features: Tensor) -> Tensor:
        """The mean of both classifiers' logits. A sum would count the same evidence twice."""
        return (picture_logits + features @ self.weight.T + self.bias) / 2

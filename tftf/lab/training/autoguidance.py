"""Autoguidance (Karras et al. 2024): stepping away from a weaker flow's errors.

It is no true flow, so no run uses it. It only draws the pictures that a flow is then trained on.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from tftf.models.joint import JointFlow
from tftf.models.unet import precondition
from tftf.sampler.core.model import Velocity


@dataclass(frozen=True)
class Autoguidance:
    """v = v_weak + strength·(v − v_weak) for a joint flow."""

    on_pixels: float  # the strength, from `start` to `end`
    start: float
    end: float
    on_features: float  # the strength at all times. Their weak flow is that of a Gaussian.

    def applied(self, flow: JointFlow, weak: Velocity) -> Velocity:
        def velocity(x: Tensor, t: Tensor) -> Tensor:
            own, pixels = flow(x, t), flow.sizes[0]
            pictures = flow.decode(own)
            if self.start <= float(t[0]) <= self.end:
                pictures = weak(flow.decode(x), t).lerp(pictures, self.on_pixels)
            gaussian = precondition(x[:, pixels:], t, 0.0, flow.deviations).linear
            features = gaussian.lerp(own[:, pixels:], self.on_features)
            return torch.cat([pictures.flatten(1), features], 1)

        return velocity

"""Autoguidance (Karras et al. 2024): stepping away from a weaker flow's errors."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from tftf.models.joint import JointFlow
from tftf.models.unet import FlowUNet, precondition
from tftf.support.device import fastest_arithmetic


@dataclass(frozen=True)
class Autoguidance:
    """v = v_weak + strength·(v − v_weak) from `start` to `end`, and v at other times."""

    strength: float
    start: float
    end: float
    # The strength on a joint flow's features, at all times. Their weak flow is that of a Gaussian.
    on_features: float = 1.0
    # Stepping away in brightness alone keeps colours from running away under much noise.
    on_colour: bool = True


class AutoguidedFlow(nn.Module):
    """Its networks multiply in bfloat16 where that is quicker. Its result has the dtype of x."""

    def __init__(self, flow: FlowUNet, weak: nn.Module, guidance: Autoguidance) -> None:
        super().__init__()
        self.flow, self.weak, self.guidance, self.shape = flow, weak, guidance, flow.shape

    def forward(self, x: Tensor, t: Tensor) -> Tensor:
        flow, guidance = self.flow, self.guidance
        with fastest_arithmetic(x.device):
            velocity, guided = flow(x, t), (guidance.start <= t) & (t <= guidance.end)
            pictures = flow.decode(velocity)
            if guided.any():
                extra = (guidance.strength - 1) * guided[:, None, None, None]
                away = pictures - self.weak(flow.decode(x), t)
                away = away if guidance.on_colour else away.mean(1, keepdim=True)
                pictures = pictures + extra * away
        if not isinstance(flow, JointFlow):
            return pictures
        coordinates = velocity[:, flow.sizes[0] :]
        gaussian = precondition(x[:, flow.sizes[0] :], t, 0.0, flow.deviations).linear
        return torch.cat([pictures.flatten(1), gaussian.lerp(coordinates, guidance.on_features)], 1)

    def decode(self, x: Tensor) -> Tensor:
        return self.flow.decode(x)

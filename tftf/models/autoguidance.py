"""Autoguidance (Karras et al. 2024): stepping away from a weaker flow's errors."""

from dataclasses import dataclass

from torch import Tensor, nn

from tftf.models.unet import FlowUNet
from tftf.support.device import fastest_arithmetic


@dataclass(frozen=True)
class Autoguidance:
    """v = v_weak + strength·(v − v_weak) from `start` to `end`, and v at other times."""

    strength: float
    start: float
    end: float


class AutoguidedFlow(nn.Module):
    """Its networks multiply in bfloat16 where that is quicker. Its result has the dtype of x."""

    def __init__(self, flow: FlowUNet, weak: nn.Module, guidance: Autoguidance) -> None:
        super().__init__()
        self.flow, self.weak, self.guidance, self.shape = flow, weak, guidance, flow.shape

    def forward(self, x: Tensor, t: Tensor) -> Tensor:
        guidance = self.guidance
        with fastest_arithmetic(x.device):
            velocity, guided = self.flow(x, t), (guidance.start <= t) & (t <= guidance.end)
            if not guided.any():
                return velocity
            extra = (guidance.strength - 1) * guided[:, None, None, None]
            return velocity + extra * (velocity - self.weak(x, t))

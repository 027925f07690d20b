"""An image problem's networks: loading each once, and choosing the flow that its runs use."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import torch
from torch import Tensor, nn

from tftf.models.convolutions.frozen import kernels_available, on_kernels
from tftf.models.feature_probe import FeatureProbe
from tftf.models.joint import JointFlow
from tftf.models.outside.checkpoints import load_flow
from tftf.models.outside.hub import download
from tftf.models.weights import asset_path, is_users, load_weights
from tftf.sampler.core.model import Velocity
from tftf.sampler.support.device import fastest_arithmetic

IMAGES_PER_CALL = 256
MOST_QUICKENED = 40_000_000  # parameters; the C kernels keep eight times the weights


def predict(
    network: nn.Module, images: Tensor, prepare: Callable[[Tensor], Tensor] = lambda part: part
) -> Tensor:
    """A network's output for any number of images, on the CPU and without gradients."""
    weight, parts = next(network.parameters()), images.split(IMAGES_PER_CALL)
    with torch.no_grad():
        return torch.cat([network(prepare(part.to(weight))).cpu() for part in parts])


class Networks:
    """By role: flow, joint, likelihood and judge.

    A host's `flow`, or the name of one on the Hub, takes the place of the shipped flows.
    """

    def __init__(
        self,
        problem: str,
        device: torch.device,
        has_joint: bool,
        flow: nn.Module | str | None,
    ) -> None:
        self.problem, self.device = problem, device
        self._has_joint = has_joint and flow is None
        self._on_the_hub = {"flow": flow} if isinstance(flow, str) else {}
        self._loaded = {"flow": flow} if isinstance(flow, nn.Module) else {}
        self._loading = threading.Lock()

    def __getitem__(self, role: str) -> nn.Module:
        with self._loading:
            if role not in self._loaded:
                self._loaded[role] = self._load(role).to(self.device)
            return self._loaded[role]

    def _load(self, role: str) -> nn.Module:
        if role in self._on_the_hub:
            return load_flow(download(self._on_the_hub[role]), self.device)
        return load_weights(asset_path(f"{self.problem}-{role}"))[0]

    @cached_property
    def drawing(self) -> nn.Module:
        """The flow that the runs use: a joint one, unless the user has brought a plain one."""
        if not self._has_joint:
            return self["flow"]
        joint, plain = (asset_path(f"{self.problem}-{role}") for role in ("joint", "flow"))
        return self["flow" if is_users(plain) and not is_users(joint) else "joint"]

    @property
    def joint(self) -> JointFlow | None:
        return self.drawing if isinstance(self.drawing, JointFlow) else None

    @property
    def velocity(self) -> Velocity:
        """That flow at its quickest. A joint one multiplies in bfloat16 where that helps."""
        flow = self.drawing

        def in_bfloat16(x: Tensor, t: Tensor) -> Tensor:
            with fastest_arithmetic(x.device):
                return flow(x, t)

        return self.quickened(in_bfloat16 if self.joint else flow)

    @cached_property
    def probe(self) -> FeatureProbe:
        return FeatureProbe.read(asset_path(f"{self.problem}-probe", ".json"), self.device)

    def quickened(self, function: Any) -> Any:
        """The function on the C kernels, where those serve."""
        small = sum(map(Tensor.numel, self.drawing.parameters())) <= MOST_QUICKENED
        return on_kernels(function) if small and kernels_available(self.device) else function

    def weights(self) -> list[Tensor]:
        """All that decide a run and its verdict."""
        networks = [self.drawing, self["likelihood"], self["judge"]]
        probe = [self.probe.weight, self.probe.bias] if self.joint else []
        return [*(weight for network in networks for weight in network.parameters()), *probe]

"""NCSN++ as the RectifiedFlow checkpoints hold it, from diffusers' blocks in plain PyTorch.

diffusers' whole UNet2DModel does not fit the CIFAR-10 network, which attends once a level on the
way up. The layers stand in one list, in the checkpoint's order, so a name maps by its number.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import torch
import torch.nn.functional as F
from diffusers.models.attention_processor import Attention
from diffusers.models.downsampling import downsample_2d
from diffusers.models.embeddings import GaussianFourierProjection, get_timestep_embedding
from diffusers.models.resnet import ResnetBlock2D
from diffusers.models.upsampling import upsample_2d
from torch import Tensor, nn

FILTER = (1, 3, 3, 1)
ATTENTION_SIDE = 16
EARLIEST_TIME, TIME_SCALE = 1e-3, 999
_RESIDUAL = {"GroupNorm_0": "norm1", "Conv_0": "conv1", "Dense_0": "time_emb_proj",
             "GroupNorm_1": "norm2", "Conv_1": "conv2", "Conv_2": "conv_shortcut"}  # fmt: skip
_ATTENTION = {"GroupNorm_0": "group_norm", "NIN_0": "to_q", "NIN_1": "to_k", "NIN_2": "to_v",
              "NIN_3": "to_out.0"}  # fmt: skip


@dataclass(frozen=True)
class Layout:
    size: int
    multipliers: tuple[int, ...]
    blocks: int
    # With pyramids come Fourier features of log t, FIR resampling, and division by the time.
    pyramids: bool


CIFAR10 = Layout(32, (1, 2, 2, 2), 4, pyramids=False)
CELEBAHQ = Layout(256, (1, 1, 2, 2, 2, 2, 2), 2, pyramids=True)


def _groups(width: int) -> int:
    return min(width // 4, 32)


class NCSNpp(nn.Module):
    """v(x, t), with t = 0 as noise."""

    def __init__(self, layout: Layout, base: int = 128) -> None:
        super().__init__()
        self.layout, self.base, self.shape = layout, base, (3, layout.size, layout.size)
        self.layers = nn.ModuleList()
        self.plan: list[tuple[str, int]] = []  # what to do, and with which layer
        if layout.pyramids:
            self.layers.append(GaussianFourierProjection(base))
        self.time_at = len(self.layers)
        time_width = 2 * base if layout.pyramids else base
        self.layers.append(nn.Linear(time_width, 4 * base))
        self.layers.append(nn.Linear(4 * base, 4 * base))
        self._add("apply", nn.Conv2d(3, base, 3, padding=1))
        self.widths: list[int] = []  # of the activations that are kept for the way up
        self._keep(base)
        width = base
        levels = [(base * m, layout.size >> level) for level, m in enumerate(layout.multipliers)]
        for level, (wider, side) in enumerate(levels):
            for _ in range(layout.blocks):
                self._residual("time", width, wider)
                width = wider
                self._attend(width, side)
                self._keep(width)
            if level < len(levels) - 1:
                self._residual("time", width, width, down=True)
                if layout.pyramids:
                    self._add("feed", nn.Conv2d(3, width, 1))
                self._keep(width)
        self._residual("time", width, width)
        self._attend(width, ATTENTION_SIDE)
        self._residual("time", width, width)
        for level, (wider, side) in reversed(list(enumerate(levels))):
            for _ in range(layout.blocks + 1):
                self._residual("join", width + self.widths.pop(), wider)
                width = wider
            self._attend(width, side)
            if layout.pyramids or not level:
                self._add("emit", nn.GroupNorm(_groups(width), width, eps=1e-6))
                self.layers.append(nn.Conv2d(width, 3, 3, padding=1))
            if level:
                self._residual("time", width, width, up=True)

    def _add(self, action: str, layer: nn.Module) -> None:
        self.plan.append((action, len(self.layers)))
        self.layers.append(layer)

    def _keep(self, width: int) -> None:
        self.plan.append(("keep", 0))
        self.widths.append(width)

    def _residual(self, action: str, inputs: int, outputs: int, **resize: bool) -> None:
        block = ResnetBlock2D(
            in_channels=inputs,
            out_channels=outputs,
            temb_channels=4 * self.base,
            groups=_groups(inputs),
            groups_out=_groups(outputs),
            kernel="fir" if self.layout.pyramids else "sde_vp",
            output_scale_factor=math.sqrt(2),
            use_in_shortcut=inputs != outputs or bool(resize),
            **resize,
        )
        self._add(action, block)

    def _attend(self, width: int, side: int) -> None:
        if side == ATTENTION_SIDE:
            block = Attention(
                width,
                heads=1,
                dim_head=width,
                bias=True,
                norm_num_groups=_groups(width),
                eps=1e-6,
                rescale_output_factor=math.sqrt(2),
                residual_connection=True,
            )
            self._add("apply", block)

    def forward(self, x: Tensor, t: Tensor) -> Tensor:
        layers, scaled = self.layers, TIME_SCALE * t.clamp(min=EARLIEST_TIME)
        pyramids = self.layout.pyramids
        time = layers[0](scaled) if pyramids else get_timestep_embedding(scaled, self.base)
        time = layers[self.time_at + 1](F.silu(layers[self.time_at](time)))
        h, kept, output = x, [], None
        for action, at in self.plan:
            if action == "keep":
                kept.append(h)
            elif action == "apply":
                h = layers[at](h)
            elif action == "feed":
                x = downsample_2d(x, FILTER)
                h = h + layers[at](x)
            elif action == "emit":
                detail = layers[at + 1](F.silu(layers[at](h)))
                output = detail if output is None else detail + upsample_2d(output, FILTER)
            else:
                h = layers[at](torch.cat([h, kept.pop()], 1) if action == "join" else h, time)
        assert output is not None
        return output / scaled.view(-1, 1, 1, 1) if pyramids else output

    def rename(self, published: Mapping[str, Tensor]) -> dict[str, Tensor]:
        """A state dict of this network, from one whose names are all_modules.NUMBER.PART."""
        state = {}
        for name, value in published.items():
            _, number, *path, leaf = name.split(".")
            layer = self.layers[int(number)]
            if isinstance(layer, Attention):
                path = [_ATTENTION[path[0]]]
            elif isinstance(layer, ResnetBlock2D):
                path = [_RESIDUAL[path[0]]]
            else:
                path = []
            if leaf == "W" and value.ndim == 2:  # stored as (inputs, outputs)
                value = value.T
            leaf = {"W": "weight", "b": "bias"}.get(leaf, leaf)
            state[".".join(["layers", number, *path, leaf])] = value
        return state

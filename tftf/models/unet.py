"""A small U-Net velocity field, shaped for training and sampling on a CPU."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from tftf.sampler.core.model import per_row

TIME_FREQUENCIES = 16
TIME_WIDTH = 96
HEAD_WIDTH = 32


def _zeroed(layer: nn.Conv2d) -> nn.Conv2d:
    """Start a residual branch as the identity."""
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer


def _in_full_precision(values: Tensor) -> torch.autocast:
    """Turn autocast off, for the layers that scale the whole output.

    In bfloat16 they err by 1%, which exceeds the SDE's whole pull on a picture's brightness. Strong
    noise would then change the prior.
    """
    return torch.autocast(values.device.type, enabled=False)


class Preconditioned(NamedTuple):
    input: Tensor  # x at unit variance
    linear: Tensor  # the best velocity that is linear in x
    scale: Tensor  # the deviation of what that leaves over

    def velocity(self, residual: Tensor) -> Tensor:
        return self.linear + self.scale * residual.to(self.linear.dtype)


def precondition(x: Tensor, t: Tensor, mean: float, std: float | Tensor) -> Preconditioned:
    """Scale a network's input and output to unit variance, for data of this mean and deviation."""
    s = per_row(t, x)
    variance = (s * std) ** 2 + (1 - s) ** 2
    centred, scale = x - s * mean, variance.rsqrt()
    linear = mean + (s * std**2 - (1 - s)) / variance * centred
    return Preconditioned(centred * scale, linear, std * scale)


class ResidualBlock(nn.Module):
    """Two 3×3 convolutions, scaled and shifted by the time embedding."""

    def __init__(self, width: int, embedding: int) -> None:
        super().__init__()
        self.norm = nn.GroupNorm(width // 16, width, affine=False)
        self.modulation = nn.Linear(embedding, 2 * width)
        self.first = nn.Conv2d(width, width, 3, padding=1)
        self.second = _zeroed(nn.Conv2d(width, width, 3, padding=1))

    def forward(self, h: Tensor, time: Tensor) -> Tensor:
        scale, shift = self.modulation(time)[:, :, None, None].chunk(2, dim=1)
        branch = self.first(F.silu(torch.addcmul(shift, self.norm(h), 1 + scale)))
        return h + self.second(F.silu(branch))


def _attend(query: Tensor, key: Tensor, value: Tensor) -> Tensor:
    if not (query.is_cpu and query.dtype == torch.bfloat16):
        return F.scaled_dot_product_attention(query, key, value)
    # On a CPU, the fused kernel's backward pass in bfloat16 takes a quarter of a whole step.
    with torch.autocast("cpu", enabled=False):
        scores = query.float() @ key.float().mT * HEAD_WIDTH**-0.5
        return (scores.softmax(-1) @ value.float()).bfloat16()


class AttentionBlock(nn.Module):
    """Self-attention over all positions, then a pointwise MLP."""

    def __init__(self, width: int, embedding: int) -> None:
        super().__init__()
        self.modulation = nn.Linear(embedding, 2 * width)
        self.qkv = nn.Conv2d(width, 3 * width, 1)
        self.project = _zeroed(nn.Conv2d(width, width, 1))
        self.expand = nn.Conv2d(width, 2 * width, 1)
        self.contract = _zeroed(nn.Conv2d(2 * width, width, 1))

    @staticmethod
    def _norm(h: Tensor) -> Tensor:
        return F.layer_norm(h.permute(0, 2, 3, 1), h.shape[1:2]).permute(0, 3, 1, 2)

    def forward(self, h: Tensor, time: Tensor) -> Tensor:
        batch, width, rows, columns = h.shape
        attention_scale, mlp_scale = (1 + self.modulation(time))[:, :, None, None].chunk(2, dim=1)
        tokens = self.qkv(self._norm(h) * attention_scale).permute(0, 2, 3, 1)
        heads = tokens.reshape(batch, rows * columns, 3, -1, HEAD_WIDTH).permute(2, 0, 3, 1, 4)
        mixed = _attend(*heads.unbind()).transpose(1, 2)
        h = h + self.project(mixed.reshape(batch, rows, columns, width).permute(0, 3, 1, 2))
        return h + self.contract(F.silu(self.expand(self._norm(h) * mlp_scale)))


def _stage(layout: str, width: int, embedding: int) -> nn.ModuleList:
    blocks = {"r": ResidualBlock, "a": AttentionBlock}
    return nn.ModuleList(blocks[letter](width, embedding) for letter in layout)


class FlowUNet(nn.Module):
    """v(x, t) for square images: x is (B, C, size, size), t is (B,), 0 being noise.

    `fold`×`fold` pixels become channels first. Level i has `widths[i]` channels and half the
    resolution of the one before; `down[i]` and `up[i]` spell its blocks, r for residual and a for
    attention. The network predicts only what the best linear velocity for data of the given mean
    and deviation leaves over, so its input and output have unit variance at every t.
    """

    frequencies: Tensor

    def __init__(
        self,
        *,
        channels: int,
        size: int,
        fold: int,
        widths: Sequence[int],
        down: Sequence[str],
        up: Sequence[str],
        data_mean: float,
        data_std: float,
        embedding: int = TIME_WIDTH,
    ) -> None:
        super().__init__()
        self.shape: tuple[int, ...] = (channels, size, size)
        self.fold, self.data_mean, self.data_std = fold, data_mean, data_std
        frequencies = torch.logspace(0, math.log10(60), TIME_FREQUENCIES)
        self.register_buffer("frequencies", frequencies, persistent=False)
        self.time = nn.Sequential(
            nn.Linear(2 * TIME_FREQUENCIES, TIME_WIDTH),
            nn.SiLU(),
            nn.Linear(TIME_WIDTH, TIME_WIDTH),
            nn.SiLU(),
        )
        folded = channels * fold**2
        steps, stage = list(pairwise(widths)), partial(_stage, embedding=embedding)
        self.stem = nn.Conv2d(folded, widths[0], 3, padding=1)
        self.position = nn.Parameter(torch.zeros(widths[0], size // fold, size // fold))
        self.down = nn.ModuleList(map(stage, down, widths))
        self.shrink = nn.ModuleList(nn.Conv2d(fine, coarse, 2, 2) for fine, coarse in steps)
        self.grow = nn.ModuleList(nn.Conv2d(coarse, 4 * fine, 1) for fine, coarse in steps)
        self.up = nn.ModuleList(map(stage, up, widths))
        self.head = _zeroed(nn.Conv2d(widths[0], 2 * folded, 3, padding=1))
        self.gain = nn.Linear(embedding, 3)

    def forward(self, x: Tensor, t: Tensor) -> Tensor:
        pixels = precondition(x, t, self.data_mean, self.data_std)
        return pixels.velocity(self.residual(pixels.input, self.embed_time(t))[0])

    def decode(self, x: Tensor) -> Tensor:
        """The states' pictures, which here are the states."""
        return x

    def embed_time(self, t: Tensor) -> Tensor:
        angles = t[:, None] * self.frequencies
        with _in_full_precision(t):
            return self.time(torch.cat([angles.sin(), angles.cos()], dim=1))

    def residual(self, x: Tensor, time: Tensor) -> tuple[Tensor, Tensor]:
        """The U-Net's output, and its activations at the coarsest level."""
        h = F.pixel_unshuffle(x, self.fold).contiguous(memory_format=torch.channels_last)
        h = self.stem(h) + self.position
        skips = []
        for level, stage in enumerate(self.down):
            if level:
                skips.append(h)
                odd = h.shape[-1] % 2
                h = self.shrink[level - 1](F.pad(h, (0, odd, 0, odd)) if odd else h)
            for block in stage.children():
                h = block(h, time)
        middle = h
        for level in reversed(range(len(self.up))):
            if level < len(self.grow):
                skip = skips.pop()
                side = skip.shape[-1]
                h = skip + F.pixel_shuffle(self.grow[level](h), 2)[..., :side, :side]
            for block in self.up[level].children():
                h = block(h, time)
        # A gate on each input pixel removes its noise without carrying it through narrow layers.
        offset, gate = F.pixel_shuffle(self.head(h), self.fold).chunk(2, dim=1)
        with _in_full_precision(time):
            offset_gain, gate_gain, bypass = self.gain(time)[:, :, None, None].chunk(3, dim=1)
        return (1 + offset_gain) * offset + ((1 + gate_gain) * gate + bypass) * x, middle

"""A flow of a picture together with a few self-supervised features of it.

The features have a larger scale than most patterns of pixels, so they leave the noise first. A
small network thus settles what it draws before it draws it. No label is involved.
"""

import math
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from tftf.models.unet import TIME_WIDTH, FlowUNet, Preconditioned, precondition

FEATURE_WIDTH = 384  # of DINOv2's class token


class Perceptron(nn.Module):
    """A residual block of two linear layers."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.expand, self.contract = nn.Linear(width, 2 * width), nn.Linear(2 * width, width)

    def forward(self, h: Tensor) -> Tensor:
        return h + self.contract(F.silu(self.expand(F.layer_norm(h, h.shape[1:]))))


class JointFlow(FlowUNet):
    """v(x, t) for flat states: a picture's pixels, then `components` coordinates of its features.

    The coordinates are the features' leading principal components, scaled to a root mean square of
    `component_std`. The other arguments are FlowUNet's.
    """

    axes: Tensor
    centre: Tensor
    deviations: Tensor

    def __init__(self, *, components: int, component_std: float, context: int, **unet: Any) -> None:
        super().__init__(embedding=TIME_WIDTH + context, **unet)
        self.picture_shape, self.component_std = self.shape, component_std
        self.sizes = [math.prod(self.picture_shape), components]
        self.shape = (sum(self.sizes),)
        self.register_buffer("axes", torch.zeros(components, FEATURE_WIDTH))
        self.register_buffer("centre", torch.zeros(FEATURE_WIDTH))
        self.register_buffer("deviations", torch.ones(components))
        self.read_components = nn.Linear(components + TIME_WIDTH, context)
        self.read_picture = nn.Linear(unet["widths"][-1], context)
        self.perceptrons = nn.Sequential(*(Perceptron(context) for _ in range(4)))
        self.write_components = nn.Linear(context, components)
        for layer in (self.read_picture, self.write_components):
            nn.init.zeros_(layer.weight)

    @torch.no_grad()
    def fit_axes(self, features: Tensor) -> None:
        """Choose the coordinates, from the training images' features (N, FEATURE_WIDTH)."""
        variances, axes = torch.linalg.eigh(features.double().T.cov())
        variances, axes = variances.flip(0)[: self.sizes[1]], axes.T.flip(0)[: self.sizes[1]]
        scale = self.component_std / variances.mean().sqrt()
        self.centre.copy_(features.mean(0))
        self.axes.copy_((scale * axes).half())  # as a weight file will hold them
        self.deviations.copy_(scale * variances.clamp(min=0).sqrt())

    def encode(self, pictures: Tensor, features: Tensor) -> Tensor:
        with torch.autocast(features.device.type, enabled=False):
            return torch.cat([pictures.flatten(1), (features - self.centre) @ self.axes.T], dim=1)

    def decode(self, x: Tensor) -> Tensor:
        return x[:, : self.sizes[0]].unflatten(1, self.picture_shape)

    def features(self, x: Tensor) -> Tensor:
        """The states' features, as far as the coordinates hold them."""
        return (x[:, self.sizes[0] :] / self.axes.square().sum(1)) @ self.axes + self.centre

    def remaining_variance(self, directions: Tensor, t: float) -> Tensor:
        """(n,): the variance of the final features along n `directions`, given x_t.

        It takes the data to be Gaussian.
        """
        prior = self.deviations.square()
        left = prior * (1 - t) ** 2 / (t**2 * prior + (1 - t) ** 2)
        return (directions @ self.axes.T / self.axes.square().sum(1)).square() @ left

    def forward(self, x: Tensor, t: Tensor) -> Tensor:
        pixels = precondition(self.decode(x), t, self.data_mean, self.data_std)
        components, time, context = self._read(x[:, self.sizes[0] :], t)
        embedding = torch.cat([time, F.layer_norm(context, context.shape[1:]) / 4], dim=1)
        drawn, middle = self.residual(pixels.input, embedding)
        seen = middle.mean((2, 3))
        context = context + self.read_picture(F.layer_norm(seen, seen.shape[1:]))
        return torch.cat([pixels.velocity(drawn).flatten(1), self._write(components, context)], 1)

    def without_picture(self, coordinates: Tensor, t: Tensor) -> Tensor:
        """The velocity of the coordinates alone. Training it costs a hundredth as much."""
        components, _, context = self._read(coordinates, t)
        return self._write(components, context)

    def _read(self, coordinates: Tensor, t: Tensor) -> tuple[Preconditioned, Tensor, Tensor]:
        components, time = precondition(coordinates, t, 0.0, self.deviations), self.embed_time(t)
        context = self.read_components(torch.cat([components.input, time], dim=1))
        return components, time, self.perceptrons[:2](context)

    def _write(self, components: Preconditioned, context: Tensor) -> Tensor:
        return components.velocity(self.write_components(self.perceptrons[2:](context) / 4))


def picture_shape(flow: Any) -> tuple[int, ...]:
    """The shape of the pictures that a flow draws, without a joint flow's features."""
    return flow.picture_shape if isinstance(flow, JointFlow) else flow.shape

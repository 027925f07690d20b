"""What each kind of network minimises. All randomness comes from the generator passed in."""

import math
from dataclasses import dataclass

import torch
import torch.nn.functional as F
from torch import Generator, Tensor, nn

from tftf.models.joint import JointFlow
from tftf.sampler.core.model import Velocity, per_row


def uniform(rng: Generator, *shape: int) -> Tensor:
    return torch.rand(shape, generator=rng, device=rng.device)


@dataclass(frozen=True)
class Focus:
    """A bell of extra weight on part of the picture. Lengths are shares of the picture's side.

    Weights that ignore the data leave the best velocity as it is. They only tell a small network
    where its errors matter most.
    """

    row: float
    radius: float
    gain: float  # the weight at the centre, over that far away

    def weights(self, side: int, device: torch.device) -> Tensor:
        """(side, side), with a mean of 1."""
        places = (torch.arange(side, device=device) + 0.5) / side
        squared = (places[:, None] - self.row) ** 2 + (places - 0.5) ** 2
        weights = 1 + (self.gain - 1) * torch.exp(-squared / (2 * self.radius**2))
        return weights / weights.mean()


@dataclass(frozen=True)
class FlowMatching:
    """Regress x₁ − x₀ on independent pairs, as Proposition 2 requires. Labels are never read."""

    time_centre: float  # mean and deviation of logit(t)
    time_spread: float
    focus: Focus | None = None

    def __call__(self, flow: nn.Module, images: Tensor, labels: Tensor, rng: Generator) -> Tensor:
        return self.mean_over_pictures(self.squared_errors(flow, images, rng))

    def mean_over_pictures(self, errors: Tensor) -> Tensor:
        if self.focus:
            errors = errors * self.focus.weights(errors.shape[-1], errors.device)
        return errors.mean()

    def squared_errors(self, flow: Velocity, data: Tensor, rng: Generator) -> Tensor:
        count = len(data)
        # One time from each quantile steadies the gradient.
        quantiles = (torch.arange(count, device=rng.device) + uniform(rng, count)) / count
        logits = self.time_centre + self.time_spread * torch.special.ndtri(quantiles)
        t = logits.sigmoid().to(data.device)
        noise = torch.randn(data.shape, generator=rng, device=rng.device).to(data.device)
        noisy = torch.lerp(noise, data, per_row(t, data))
        return F.mse_loss(flow(noisy, t), data - noise, reduction="none")


@dataclass(frozen=True)
class JointFlowMatching:
    """The same for a picture and its self-supervised features, which come in a label's place."""

    matching: FlowMatching
    feature_weight: float  # of the features' mean squared error, beside the pixels'
    matching_alone: FlowMatching  # for the features without their picture

    def __call__(self, flow: nn.Module, images: Tensor, features: Tensor, rng: Generator) -> Tensor:
        assert isinstance(flow, JointFlow)
        states = flow.encode(images, features)
        errors = self.matching.squared_errors(flow, states, rng)
        pixels = self.matching.mean_over_pictures(flow.decode(errors))
        coordinates = states[:, flow.sizes[0] :]
        alone = self.matching_alone.squared_errors(flow.without_picture, coordinates, rng)
        return pixels + self.feature_weight * (errors[:, flow.sizes[0] :].mean() + 3 * alone.mean())


@dataclass(frozen=True)
class Retouch:
    """Random changes to photographs that keep their class, so that 50,000 last for many epochs."""

    tint: float  # the largest change of brightness, and of the logarithm of contrast
    saturation: float  # the largest change of its logarithm
    blur: float  # the deviation in pixels of a Gaussian blur, blended into every third image
    cover: float  # the side of a grey square on every second image, as a share of the image's

    def __call__(self, images: Tensor, rng: Generator) -> Tensor:
        from torchvision.transforms.functional import gaussian_blur

        draws = uniform(rng, 6, len(images), 1, 1, 1).to(images.device)
        brightness, contrast, colour = 2 * draws[:3] - 1
        softness, row, column = draws[3:]
        grey = images.mean(dim=1, keepdim=True)
        images = grey.lerp(images, (self.saturation * colour).exp())
        images = (images * (self.tint * contrast).exp() + self.tint * brightness).clamp(-1, 1)
        blurred = gaussian_blur(images[::3], [7, 7], [self.blur, self.blur])
        images[::3] = images[::3].lerp(blurred, softness[::3])
        places = (torch.arange(images.shape[-1], device=images.device) + 0.5) / images.shape[-1]
        covered = torch.maximum((places[:, None] - row).abs(), (places - column).abs())
        images[::2] *= covered[::2] >= self.cover / 2
        return images


@dataclass(frozen=True)
class Warp:
    """Turns, stretches and shifts each image a little."""

    degrees: float
    stretch: float
    shift: float  # a share of the image's side
    padding: str = "zeros"  # black, or another of grid_sample's modes
    # Interpolation blurs, and test images are sharp. This share is only shifted, by whole pixels.
    sharp: float = 0.0
    retouch: Retouch | None = None

    def __call__(self, images: Tensor, rng: Generator) -> Tensor:
        draws = 2 * uniform(rng, 5, len(images)) - 1
        sharp, steps = round(self.sharp * len(images)), self.shift * images.shape[-1]
        draws[:3, :sharp] = 0
        draws[3:, :sharp] = (draws[3:, :sharp] * steps).round() / steps
        if self.retouch:
            images = self.retouch(images, rng)
        angle = draws[0] * math.radians(self.degrees)
        wide, high = (draws[1:3] * self.stretch).exp()
        right, down = draws[3:] * 2 * self.shift
        cos, sin = angle.cos(), angle.sin()
        matrices = torch.stack([wide * cos, -sin, right, sin, high * cos, down], dim=1)
        grid = F.affine_grid(matrices.view(-1, 2, 3), list(images.shape), align_corners=False)
        grid = grid.to(images.device)
        return F.grid_sample(images + 1, grid, padding_mode=self.padding, align_corners=False) - 1


@dataclass(frozen=True)
class Classification:
    """Cross-entropy on clean images."""

    warp: Warp

    def __call__(self, net: nn.Module, images: Tensor, labels: Tensor, rng: Generator) -> Tensor:
        warped = self.warp(images, rng)
        if labels.ndim == 2:  # attributes, any number of which may hold
            return F.binary_cross_entropy_with_logits(net(warped), labels.float())
        return F.cross_entropy(net(warped), labels)

"""Two unlike image classifiers: one to guide the sampler, one to judge its samples."""

from collections.abc import Sequence

from torch import Tensor, nn


def _convolution(inputs: int, outputs: int, stride: int = 1) -> list[nn.Module]:
    return [nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False), nn.BatchNorm2d(outputs)]


class ConvNet(nn.Sequential):
    """A plain stack that halves the resolution at each width. Maps (B, C, H, W) to logits.

    Each width has `depth` convolutions. Strides and SiLU stand in for max-pooling and ReLU, so
    that its gradient is smooth.
    """

    def __init__(
        self, *, channels: int, size: int, widths: Sequence[int], outputs: int, depth: int = 2
    ) -> None:
        layers: list[nn.Module] = []
        for inputs, width in zip([channels, *widths], widths, strict=False):
            layers += [*_convolution(inputs, width, stride=2), nn.SiLU()]
            for _ in range(depth - 1):
                layers += [*_convolution(width, width), nn.SiLU()]
            size = (size + 1) // 2
        super().__init__(*layers, nn.Flatten(), nn.Linear(widths[-1] * size**2, outputs))


class _Residual(nn.Sequential):
    def __init__(self, width: int) -> None:
        super().__init__(*_convolution(width, width), nn.ReLU(), *_convolution(width, width))

    def forward(self, input: Tensor) -> Tensor:
        return (input + super().forward(input)).relu()


class ResNet(nn.Sequential):
    """Residual blocks with ReLU, max-pooling and a global mean. Maps (B, C, H, W) to logits."""

    def __init__(
        self, *, channels: int, widths: Sequence[int], outputs: int, stem_stride: int = 1
    ) -> None:
        layers: list[nn.Module] = []
        for level, (inputs, width) in enumerate(zip([channels, *widths], widths, strict=False)):
            convolution, norm = _convolution(inputs, width, 1 if level else stem_stride)
            layers += [convolution, nn.MaxPool2d(2), norm, nn.ReLU()]
            if level:
                layers.append(_Residual(width))
        pooling = [nn.AdaptiveAvgPool2d(1), nn.Flatten()]
        super().__init__(*layers, *pooling, nn.Linear(widths[-1], outputs))

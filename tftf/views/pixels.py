"""Pictures as bytes."""

from typing import Any

from torch import Tensor

NEGLIGIBLE = 0.1  # of an even share; a lighter sample's picture is dimmed


def as_pixels(images: Tensor) -> Any:
    """From (..., C, H, W) on the scale -1..1 to the bytes of pictures, (..., H, W[, 3])."""
    return ((images.movedim(-3, -1).squeeze(-1) + 1) * 127.5).round().clamp(0, 255).byte().numpy()

"""Resizing pictures with a gradient on every device."""

from collections.abc import Sequence

import torch.nn.functional as F
from torch import Tensor


def resized(images: Tensor, size: Sequence[int], mode: str) -> Tensor:
    """Resize with antialiasing. Older torch has no gradient for that on MPS, so the CPU does it."""
    if images.shape[-2:] == tuple(size):
        return images
    source = images.cpu() if images.is_mps else images
    return F.interpolate(source, tuple(size), mode=mode, antialias=True).to(images.device)

"""Finding the trained networks that another one grows from or is measured with."""

from pathlib import Path

from torch import nn

from tftf.models.weights import asset_path, load_weights


def load_peer(problem: str, role: str, folder: Path) -> nn.Module:
    """The problem's network that was trained in `folder`, else the shipped one."""
    own = folder / f"{problem}-{role}.safetensors"
    return load_weights(own if own.exists() else asset_path(own.stem))[0]

"""Starting a larger network from a trained smaller one, without changing what it computes."""

from dataclasses import replace
from pathlib import Path

import torch
from torch import nn

from tftf.models.weights import Blueprint, asset_path, load_weights


def load_peer(problem: str, role: str, folder: Path) -> nn.Module:
    """The problem's network that was trained in `folder`, else the shipped one."""
    own = folder / f"{problem}-{role}.safetensors"
    return load_weights(own if own.exists() else asset_path(own.stem))[0]


@torch.no_grad()
def inherit_weights(network: nn.Module, parent: nn.Module) -> None:
    """Copy the parent's weights into their namesakes. Inputs that it lacked start at zero.

    Blocks that it lacked keep their own start, which for a residual block is the identity.
    """
    own = network.state_dict()
    for name, value in parent.state_dict().items():
        own[name].zero_()[tuple(map(slice, value.shape))] = value


def with_all_traits(
    network: nn.Module, blueprint: Blueprint, wanted: Blueprint
) -> tuple[nn.Module, Blueprint]:
    """A face network from before some traits were added, made ready to learn them."""
    counts = {key: wanted.config[key] for key in ("traits", "outputs") if key in wanted.config}
    if counts.items() <= blueprint.config.items():
        return network, blueprint
    blueprint = replace(blueprint, config=blueprint.config | counts)
    with torch.random.fork_rng(devices=[]):
        grown = blueprint.build()
    inherit_weights(grown, network)
    return grown, blueprint

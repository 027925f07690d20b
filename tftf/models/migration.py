"""Using the face networks of earlier releases, which know only the first traits."""

from dataclasses import replace

import torch
from torch import Tensor, nn

from tftf.models.faces.attributes import ALL_ATTRIBUTES, ATTRIBUTES
from tftf.models.faces.traits import FIRST_TRAITS, TRAITS
from tftf.models.weights import Blueprint, inherit_weights


def trained_traits(clip: Blueprint, judge: Blueprint) -> list[str]:
    """The traits that both a small CLIP and a face judge were trained on."""
    if judge.config.get("outputs") == len(ATTRIBUTES):
        return list(TRAITS)[:FIRST_TRAITS]
    return list(TRAITS)[: clip.config.get("traits", FIRST_TRAITS)]


def with_all_attributes(logits: Tensor) -> Tensor:
    """A face judge's logits, with zeros for the attributes that an older judge lacks."""
    return nn.functional.pad(logits, (0, len(ALL_ATTRIBUTES) - logits.shape[1]))


def with_all_traits(
    network: nn.Module, blueprint: Blueprint, wanted: Blueprint
) -> tuple[nn.Module, Blueprint]:
    """Enlarge an older face network so that it can learn the traits that were added since."""
    counts = {key: wanted.config[key] for key in ("traits", "outputs") if key in wanted.config}
    if counts.items() <= blueprint.config.items():
        return network, blueprint
    blueprint = replace(blueprint, config=blueprint.config | counts)
    with torch.random.fork_rng(devices=[]):
        grown = blueprint.build()
    inherit_weights(grown, network)
    return grown, blueprint

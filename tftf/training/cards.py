"""The card beside each weight file: data, command, budget and measured quality."""

from pathlib import Path

import torch
from torch import nn

from tftf.core.files import atomic_write
from tftf.models.classifiers import ResNet
from tftf.models.unet import FlowUNet
from tftf.models.weights import asset_path, load_weights
from tftf.problems import load_problem
from tftf.training import quality
from tftf.training.data import Data
from tftf.training.recipes import DATA_SETS
from tftf.training.sheets import sample_prior

FLOW_SAMPLES = 2000
PURPOSES = {
    "flow": "An unconditional flow, trained on independent pairs of noise and data without labels.",
    "likelihood": "The likelihood p(y | x) that guides the sampler. It saw no noisy images.",
    "judge": "The external classifier. It only judges samples, and never guides them.",
}


def write_card(problem: str, role: str, weights: Path, data: Data, device: torch.device) -> Path:
    """Measure the network in the file `weights`, and write its card beside it."""
    network, blueprint = load_weights(weights)
    measured = _measure(problem, network.to(device), weights.parent, data)
    size = sum(parameter.numel() for parameter in network.parameters())
    config = ", ".join(f"{key} {value}" for key, value in blueprint.config.items())
    lines = [
        f"# {weights.stem}",
        "",
        PURPOSES[role],
        "",
        f"- Network: `{blueprint.architecture}` of {size / 1e6:.2f} M parameters ({config}).",
        f"- Data: {DATA_SETS[problem].credit} Trained on {len(data.train):,} of its images.",
        "",
        "| Command | Images seen | Core-minutes | Hardware |",
        "| --- | --- | --- | --- |",
        *(
            f"| `{s.command}` | {s.images:,} | {s.core_seconds / 60:.0f} | {s.hardware} |"
            for s in blueprint.stages
        ),
        "",
        "| Measure | Value |",
        "| --- | --- |",
        *(f"| {measure} | {value} |" for measure, value in measured),
        "",
        "The measures are defined in docs/training.md.",
        "",
    ]
    with atomic_write(card := weights.with_suffix(".md")) as file:
        file.write("\n".join(lines).encode())
    return card


def _measure(problem: str, network: nn.Module, folder: Path, data: Data) -> quality.Rows:
    if not isinstance(network, FlowUNet):
        return quality.classifier_quality(network, data)

    def peer(role: str) -> nn.Module:
        """The classifier trained beside this flow, else the shipped one."""
        own = folder / f"{problem}-{role}.safetensors"
        peer, _ = load_weights(own if own.exists() else asset_path(own.stem))
        return peer.to(network.position.device)

    count, judge = min(FLOW_SAMPLES, len(data.test)), peer("judge")
    assert isinstance(judge, ResNet)
    samples = sample_prior(network, count, seed=0, settings=load_problem(problem).settings())
    return [
        ("Unconditional samples measured", f"{count:,}, by the tuned preset's moves"),
        *quality.ceiling_quality(samples, peer("likelihood"), judge),
        *quality.realism_quality(samples, judge, data, DATA_SETS[problem].mirrored),
    ]

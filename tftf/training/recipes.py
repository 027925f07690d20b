"""The recipes that produce the files in assets/, by problem and role."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tftf.models.weights import Blueprint
from tftf.training.data import Data, read_mnist
from tftf.training.objectives import FlowMatching, WarpedClassification
from tftf.training.trainer import Recipe


@dataclass(frozen=True)
class DataSet:
    read: Callable[[Path], Data]
    credit: str
    mirrored: bool = False  # whether a mirror image is as likely as the original


DATA_SETS = {
    "mnist": DataSet(read_mnist, "MNIST, by LeCun, Cortes and Burges."),
}


def _digit_classifier(blueprint: Blueprint, images: int) -> Recipe:
    return Recipe(
        blueprint,
        WarpedClassification(degrees=15, stretch=0.15, shift=0.08),
        images=images,
        batch=128,
        learning_rate=3e-3,
        weight_decay=0.02,
        average_images=10_000,
        decay_share=0.8,
    )


RECIPES: dict[str, dict[str, Recipe]] = {
    "mnist": {
        "flow": Recipe(
            Blueprint(
                "unet",
                {
                    "channels": 1,
                    "size": 28,
                    "fold": 2,
                    "widths": [32, 64, 128],
                    "down": ["r", "r", "ra"],
                    "up": ["r", "rr", "ra"],
                    "data_mean": -0.74,
                    "data_std": 0.62,
                },
            ),
            FlowMatching(time_centre=-0.5, time_spread=1.15),
            images=2_000_000,
            batch=128,
            learning_rate=4e-3,
            weight_decay=0.04,
            average_images=50_000,
            decay_share=0.6,
        ),
        "likelihood": _digit_classifier(
            Blueprint(
                "convnet", {"channels": 1, "size": 28, "widths": [32, 64, 96], "outputs": 10}
            ),
            images=600_000,
        ),
        "judge": _digit_classifier(
            Blueprint("resnet", {"channels": 1, "widths": [24, 48, 96], "outputs": 10}),
            images=420_000,
        ),
    },
}

"""The recipes that produce the files in assets/, by problem and role."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from tftf.lab.training.autoguidance import Autoguidance
from tftf.lab.training.caption_matching import CaptionMatching, emphasis
from tftf.lab.training.data import Data, read_celebahq, read_cifar10, read_mnist
from tftf.lab.training.distillation import Distillation
from tftf.lab.training.drawing import SelfTraining
from tftf.lab.training.objectives import (
    Classification,
    FlowMatching,
    Focus,
    JointFlowMatching,
    Retouch,
    Warp,
)
from tftf.lab.training.selection import (
    InstanceSelection,
    Quota,
    classes,
    face_groups,
    face_oddness,
    photo_oddness,
    sexes,
    skin_tones,
)
from tftf.lab.training.trainer import TrainingRecipe
from tftf.models.faces.attributes import ALL_ATTRIBUTES
from tftf.models.faces.traits import TRAITS
from tftf.models.weights import Blueprint
from tftf.sampler.core.settings import in_even_steps


@dataclass(frozen=True)
class DataSet:
    read: Callable[[Path], Data]
    credit: str


DATA_SETS = {
    "mnist": DataSet(read_mnist, "MNIST, by LeCun, Cortes and Burges."),
    "cifar10": DataSet(read_cifar10, "CIFAR-10, by Krizhevsky, 2009."),
    "celebahq": DataSet(
        read_celebahq,
        "CelebA-HQ at 64×64. Images: Liu et al. 2015, Karras et al. 2018. Labels: the authors of "
        "CelebA and CelebAMask-HQ. **The data, and so these weights, are for non-commercial "
        "research and education only**, and the images may not be redistributed.",
    ),
}


def _digit_classifier(blueprint: Blueprint, images: int) -> TrainingRecipe:
    return TrainingRecipe(
        blueprint,
        Classification(Warp(degrees=15, stretch=0.15, shift=0.08)),
        images=images,
        batch=128,
        learning_rate=3e-3,
        weight_decay=0.02,
        average_images=10_000,
        decay_share=0.8,
    )


def _photo_classifier(blueprint: Blueprint, images: int) -> TrainingRecipe:
    return TrainingRecipe(
        blueprint,
        Classification(
            Warp(
                degrees=12,
                stretch=0.2,
                shift=0.125,
                padding="reflection",
                sharp=0.5,
                retouch=Retouch(tint=0.2, saturation=0.5, blur=1.5, cover=0.4),
            )
        ),
        images=images,
        batch=256,
        learning_rate=6e-3,
        weight_decay=0.15,
        average_images=15_000,
        decay_share=0.85,
        mirror=True,
    )


# A joint flow grows from the plain one, so they share these networks.
CIFAR10_UNET = {
    "channels": 3,
    "size": 32,
    "fold": 2,
    "widths": [48, 128, 192],
    "down": ["r", "r", "ra"],
    "up": ["r", "rra", "ra"],
    "data_mean": -0.05,
    "data_std": 0.5,
}
FACE_UNET = {
    "channels": 3,
    "size": 64,
    "fold": 4,
    "widths": [64, 96, 192],
    "down": ["r", "r", "ra"],
    "up": ["r", "r", "ra"],
    "data_mean": -0.1,
    "data_std": 0.55,
}
ON_THE_FACE = Focus(row=0.57, radius=0.18, gain=7)
RECIPES: dict[str, dict[str, TrainingRecipe]] = {
    "mnist": {
        "flow": TrainingRecipe(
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
            images=1_200_000,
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
    "cifar10": {
        "flow": TrainingRecipe(
            Blueprint("unet", CIFAR10_UNET),
            FlowMatching(time_centre=-0.2, time_spread=1.05),
            images=4_300_000,
            batch=128,
            learning_rate=2.5e-3,
            weight_decay=0.04,
            average_images=40_000,
            decay_share=1,
            mirror=True,
        ),
        "joint": TrainingRecipe(
            Blueprint(
                "joint",
                {
                    **CIFAR10_UNET,
                    "components": 64,
                    "component_std": 2.2,
                    "context": 256,
                },
            ),
            JointFlowMatching(
                FlowMatching(time_centre=-0.5, time_spread=1.3),
                feature_weight=0.01,
                matching_alone=FlowMatching(time_centre=-1.1, time_spread=1),
            ),
            images=6_000_000,
            batch=192,
            learning_rate=2e-3,
            weight_decay=0.04,
            average_images=100_000,
            decay_share=0.7,
            mirror=True,
            reads_features=True,
            grows_from="flow",
            selection=InstanceSelection(
                classes,
                photo_oddness,
                quotas=(Quota(classes),),
                evening=0,
                about="each class, so it draws fewer small, crowded and doubtful subjects.",
            ),
            drawing=SelfTraining(
                Autoguidance(on_pixels=2.3, start=0.82, end=0.95, on_features=2),
                in_even_steps(steps=24, alpha=4, interval=(0.05, 0.83), final_stride=2.5),
                keep=1 / 3,
                about=(
                    "the clearest third of its own autoguided samples, without those that are mere "
                    "texture, and each class equally often. So it draws typical subjects on calm "
                    "backgrounds, and is less varied than the data."
                ),
            ),
        ),
        "likelihood": _photo_classifier(
            Blueprint(
                "convnet",
                {"channels": 3, "size": 32, "widths": [48, 96, 192], "outputs": 10, "depth": 3},
            ),
            images=3_000_000,
        ),
        "judge": _photo_classifier(
            Blueprint("resnet", {"channels": 3, "widths": [32, 96, 192], "outputs": 10}),
            images=2_200_000,
        ),
    },
    "celebahq": {
        "flow": TrainingRecipe(
            Blueprint("unet", FACE_UNET),
            FlowMatching(time_centre=-0.3, time_spread=1.2, focus=ON_THE_FACE),
            images=3_000_000,
            batch=64,
            learning_rate=2.5e-3,
            weight_decay=0.04,
            average_images=30_000,
            decay_share=1,
            mirror=True,
        ),
        "joint": TrainingRecipe(
            Blueprint(
                "joint",
                {
                    **FACE_UNET,
                    "up": ["r", "rra", "ra"],  # attention lets the two eyes agree
                    "components": 96,
                    "component_std": 3.0,
                    "context": 256,
                },
            ),
            JointFlowMatching(
                FlowMatching(time_centre=-0.6, time_spread=1.35, focus=ON_THE_FACE),
                feature_weight=0.005,
                matching_alone=FlowMatching(time_centre=-1.3, time_spread=1),
            ),
            images=7_000_000,
            batch=256,
            learning_rate=2e-3,
            weight_decay=0.04,
            average_images=100_000,
            decay_share=0.8,
            mirror=True,
            reads_features=True,
            grows_from="flow",
            selection=InstanceSelection(
                face_groups,
                face_oddness,
                # The network draws the commonest faces too often, so it sees more of the others.
                quotas=(Quota(sexes, (0.53, 0.47)), Quota(skin_tones, (0.08, 0.15, 0.31, 0.46))),
                evening=0.4,
                about=(
                    "each group of sex, age, skin tone and rare trait. It showed the small groups "
                    "more often, and so it did men and the darkest and lightest skin, which the "
                    "network would otherwise draw too rarely. It draws fewer turned heads, hands "
                    "and oddly lit faces than the data holds, and under the preset's noise also "
                    "fewer old faces."
                ),
            ),
        ),
        "likelihood": TrainingRecipe(
            Blueprint(
                "clip",
                {
                    "size": 64,
                    "embedding": 96,
                    "vision": {"layers": [1, 1, 1, 1], "width": 16, "head_width": 64},
                    "text": {"context_length": 56, "width": 48, "heads": 4, "layers": 3},
                    "traits": len(TRAITS),
                },
            ),
            CaptionMatching(
                contrastive_weight=0.05,
                warp=Warp(degrees=8, stretch=0.1, shift=0.05, padding="border", sharp=0.5),
            ),
            images=240_000,
            batch=96,
            learning_rate=3e-3,
            weight_decay=0.05,
            average_images=10_000,
            decay_share=0.7,
            mirror=True,
            emphasis=emphasis,
            distillation=Distillation("visual.layer4", weight=0.3),
        ),
        "judge": TrainingRecipe(
            Blueprint(
                "resnet",
                {
                    "channels": 3,
                    "widths": [24, 48, 96],
                    "outputs": len(ALL_ATTRIBUTES),
                    "stem_stride": 2,
                },
            ),
            Classification(Warp(degrees=5, stretch=0.05, shift=0.04)),
            images=280_000,
            batch=128,
            learning_rate=4e-3,
            weight_decay=0.05,
            average_images=10_000,
            decay_share=0.8,
            mirror=True,
        ),
    },
}


# For autoguidance: the same recipe with less training, so that it errs in the same way.
RECIPES["cifar10"]["weak"] = replace(
    RECIPES["cifar10"]["flow"], images=850_000, average_images=42_500
)

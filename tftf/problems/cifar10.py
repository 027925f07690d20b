"""Small photographs by class."""

from typing import ClassVar

from tftf.core.settings import Settings
from tftf.problems.images import ClassProblem

CLASSES = ("airplane", "automobile", "bird", "cat", "deer", "dog", "frog", "horse", "ship", "truck")


class CIFAR10(ClassProblem):
    name = "cifar10"
    title = "CIFAR-10"
    about = (
        "A flow that never saw a label draws the class you choose. "
        "It is small: 3.6 M parameters, where the paper's has 62 M."
    )
    shape = (3, 32, 32)
    presets: ClassVar = {
        "tuned": Settings(
            particles=16, steps=32, alpha=3, interval=(0.15, 0.8), tempering=1, guidance_cap=1.5
        ),
        "paper": Settings.paper(
            particles=16, steps=800, alpha=4, interval=(7 / 16, 14 / 16), gradient_clip=50
        ),
    }
    default_target = "automobile"
    target_label = "Class"
    target_help = "The class that the likelihood asks for."
    choices = CLASSES
    synonyms: ClassVar = {
        "aeroplane": "airplane",
        "plane": "airplane",
        "car": "automobile",
        "boat": "ship",
        "lorry": "truck",
    }

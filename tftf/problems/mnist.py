"""Handwritten digits by class."""

from typing import ClassVar

from tftf.core.settings import Settings
from tftf.problems.images import ClassProblem

WORDS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


class MNIST(ClassProblem):
    name = "mnist"
    title = "MNIST"
    about = "A flow that never saw a label draws the digit that a classifier asks for."
    shape = (1, 28, 28)
    presets: ClassVar = {
        "tuned": Settings(
            particles=16, steps=32, alpha=3, interval=(0.1, 0.65), tempering=0.7, guidance_cap=1.5
        ),
        "paper": Settings.paper(
            particles=16, steps=800, alpha=4, interval=(3 / 16, 1 / 2), gradient_clip=50
        ),
    }
    default_target = "3"
    target_label = "Digit"
    target_help = "The class that the likelihood asks for."
    choices = tuple("0123456789")
    synonyms: ClassVar = dict(zip(WORDS, choices, strict=True))

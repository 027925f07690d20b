"""Small photographs by class."""

from typing import ClassVar

from torch import Tensor

from tftf.models.feature_probe import mixed_logits
from tftf.models.joint import JointFlow
from tftf.problems.class_target import ClassTarget
from tftf.problems.classes import ClassProblem
from tftf.problems.pictures.sketch import Pad
from tftf.problems.presets import Presets
from tftf.problems.variants import Variant
from tftf.sampler.core.model import LogLikelihood
from tftf.sampler.core.settings import Settings, in_even_steps

CLASSES = ("airplane", "automobile", "bird", "cat", "deer", "dog", "frog", "horse", "ship", "truck")
INKS = {
    "black": (20, 20, 20),
    "white": (240, 240, 240),
    "brown": (125, 80, 45),
    "green": (90, 135, 60),
    "red": (195, 35, 35),
    "blue": (105, 155, 215),
}
READY_STROKES = {
    "red body": [(INKS["red"], 0.12, [(0.25, 0.55), (0.75, 0.55)])],
    "on grass": [
        (INKS["green"], 0.06, [(0.05, 0.9), (0.95, 0.9)]),
        (INKS["brown"], 0.12, [(0.33, 0.45), (0.67, 0.45)]),
    ],
    "in the sky": [
        (INKS["blue"], 0.06, [(0.1, 0.1), (0.9, 0.1)]),
        (INKS["blue"], 0.06, [(0.1, 0.9), (0.9, 0.9)]),
    ],
}


class CIFAR10(ClassProblem):
    name = "cifar10"
    title = "CIFAR-10"
    about = "A small model of 32×32 photographs, which never saw a label."
    shape = (3, 32, 32)
    everyday_things = True
    has_joint_flow = True
    presets = Presets(
        tuned=in_even_steps(
            particles=16,
            steps=23,
            alpha=6,
            interval=(0.05, 0.55),
            tempering=0.055,  # the features settle the class by t = 0.25, so it must count by then
            guidance_cap=2.2,
            resample_below=0.8,
            diversify=0.27,
            final_stride=2.5,
        ),
        paper=Settings.paper(
            particles=16, steps=800, alpha=4, interval=(7 / 16, 14 / 16), gradient_clip=50
        ),
        tuned_rivals={
            "tds": {"steps": 100},
            "is": {"beta": 3, "steps": 24},
            "dps": {"beta": 3},
            "fmps": {"beta": 0.1},
            "flowchef": {"beta": 100},
            "dflow": {"beta": 0.3, "steps": 8, "iterations": 8},
        },
        paper_rivals={"fmps": {"beta": 0.025}, "flowchef": {"beta": 5}},
    )
    variants: ClassVar = {
        "plain": Variant(
            "A flow of pixels alone, as in the paper, but of 3.6 M parameters and not 60 M.",
            in_even_steps(
                particles=16,
                steps=28,
                alpha=4,
                interval=(0.2, 0.78),  # pixels alone settle the class late
                tempering=0.3,
                guidance_cap=3,
                diversify=0.1,
                final_stride=2,
            ),
        ),
        "published": Variant(
            "The diffusion model google/ddpm-cifar10-32, of 36 M parameters.",
            in_even_steps(
                particles=16,
                steps=22,
                alpha=6,
                interval=(0.15, 0.68),
                tempering=0.25,
                guidance_cap=2.3,
                resample_below=0.6,
                diversify=0.14,
                final_stride=2,
            ),
            {"flowchef": {"beta": 3}},
            repository="google/ddpm-cifar10-32",
            parameters=35_700_000,
        ),
    }
    pad = Pad(shape, INKS, READY_STROKES)
    default_target = "automobile"
    choices = CLASSES
    round_the_map = tuple(CLASSES[k] for k in (0, 8, 9, 1, 6, 3, 5, 7, 4, 2))
    synonyms: ClassVar = {
        "aeroplane": "airplane",
        "plane": "airplane",
        "car": "automobile",
        "boat": "ship",
        "lorry": "truck",
    }

    def joint_likelihood(self, asked: ClassTarget, flow: JointFlow) -> LogLikelihood:
        classifier = self.networks["likelihood"]

        def log_likelihood(x: Tensor) -> Tensor:
            by_probe = self.networks.probe.logits(flow.features(x))
            logits = mixed_logits(classifier(flow.decode(x)), by_probe, self.picture_share)
            return logits.log_softmax(1)[:, asked.number]

        return log_likelihood

"""A fifth problem: a latent flow whose states decode to pictures."""

from dataclasses import replace

import torch.nn.functional as F

from tftf import Settings
from tftf.problems.base import Problem
from tftf.problems.class_target import ClassTarget
from tftf.problems.presets import Presets
from tftf.sampler.core.settings import in_even_steps


class Tints(Problem):
    name = "tints"
    title = "Tints"
    about = "Noise with a tint."
    shape = (3, 16, 16)
    default_target = "red"
    presets = Presets(tuned=in_even_steps(particles=9, steps=12), paper=Settings.paper(particles=9))

    def velocity(self, x, t):
        return x * ((2 * t - 1) / (t**2 + (1 - t) ** 2))[:, None, None, None]

    def parse_target(self, target):
        return ClassTarget.read(target, ("red", "green", "blue"))

    def likelihood_of(self, target):
        return lambda x: x[:, target.number].sum((1, 2))

    def plan(self, target, settings):
        def decode(x):
            return F.interpolate(x[:, :3], scale_factor=8).tanh()

        return replace(super().plan(target, settings), shape=(4, 2, 2), decode=decode)

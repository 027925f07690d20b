"""A user's own flow and likelihood, as a problem that the player and the page can show."""

from typing import Any

import torch
from torch import Tensor

from tftf.core.model import LogLikelihood, Velocity
from tftf.core.settings import Settings
from tftf.problems.base import Problem, StateModel
from tftf.problems.target import Target
from tftf.runs.history import has_picture_shape


class OwnProblem(Problem):
    name = ""
    title = "Your model"
    about = "Your own flow and likelihood."
    quota = ""  # whoever serves it is its visitor

    def __init__(
        self,
        velocity: Velocity,
        log_likelihood: LogLikelihood,
        shape: tuple[int, ...],
        settings: Settings,
        device: torch.device,
    ) -> None:
        self._velocity, self._log_likelihood, self.shape = velocity, log_likelihood, shape
        paper = Settings.paper(particles=settings.particles, beta=settings.beta, steps=400)
        self.presets = {"tuned": settings, "paper": paper}
        self.shows_pictures = has_picture_shape(shape)
        super().__init__(device)

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        return self._velocity(x, t)

    def likelihood(self, target: Any) -> LogLikelihood:
        return self._log_likelihood

    def model(self, target: Target) -> StateModel:
        return StateModel(self._velocity, self._log_likelihood, self.shape)

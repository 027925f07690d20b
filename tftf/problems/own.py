"""A user's own flow and likelihood, as a problem that the player and the page can show."""

from typing import Any

import torch
from torch import Tensor

from tftf.core.model import LogLikelihood, Velocity
from tftf.core.run import Run
from tftf.core.settings import Settings
from tftf.problems.base import Problem, Verdict


class OwnProblem(Problem):
    name = ""
    title = "Your model"
    about = "Your own flow and likelihood."
    default_target = ""
    limited = False  # whoever serves it is its visitor

    def __init__(
        self,
        velocity: Velocity,
        log_likelihood: LogLikelihood,
        shape: tuple[int, ...],
        settings: Settings,
        device: torch.device,
    ) -> None:
        super().__init__(device)
        self._velocity, self._log_likelihood, self.shape = velocity, log_likelihood, shape
        paper = Settings.paper(particles=settings.particles, beta=settings.beta, steps=400)
        self.presets = {"tuned": settings, "paper": paper}

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        return self._velocity(x, t)

    def flow(self, target: Any) -> Velocity:
        return self._velocity

    def parse_target(self, target: Any) -> str:
        return ""

    def likelihood(self, target: Any) -> LogLikelihood:
        return self._log_likelihood

    def judge(self, run: Run, target: str) -> Verdict:
        return Verdict([])

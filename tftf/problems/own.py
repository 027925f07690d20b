"""A user's own flow and likelihood, as a problem that the player and the page can show."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import torch
from torch import Tensor

from tftf.checks.preflight import check_functions
from tftf.core.errors import TFTFError
from tftf.core.model import LogLikelihood, Velocity
from tftf.core.settings import Settings
from tftf.plan import Plan
from tftf.problems.base import Problem
from tftf.problems.target import Target
from tftf.runs.history import has_picture_shape
from tftf.runs.record import kind_of
from tftf.sampling import own_plan


class OwnProblem(Problem[Target]):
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
        decode: Callable[[Tensor], Tensor] | None = None,
    ) -> None:
        plan = own_plan(velocity, log_likelihood, shape, settings, device)
        self._plan = replace(plan, decode=decode, own_parts=("decode",) if decode else ())
        self.shape = shape if decode is None else _decoded_shape(decode, shape, device)
        kept = ("particles", "beta", "likelihood_power", "data_scale")
        paper = Settings.paper(steps=400, **{key: getattr(settings, key) for key in kept})
        self.presets = {"tuned": settings, "paper": paper}
        self.shows_pictures = has_picture_shape(self.shape)
        super().__init__(device)

    def velocity(self, x: Tensor, t: Tensor) -> Tensor:
        return self._plan.velocity(x, t)

    def parse_target(self, target: Any) -> Target:
        return Target()

    def likelihood_of(self, target: Target) -> LogLikelihood:
        return self._plan.log_likelihood

    def plan(self, target: Target, settings: Settings) -> Plan:
        return replace(self._plan, settings=settings, kind=kind_of(settings))


def _decoded_shape(
    decode: Callable[[Tensor], Tensor], shape: tuple[int, ...], device: torch.device
) -> tuple[int, ...]:
    check_functions(decode=decode)
    with torch.no_grad():
        pictures = decode(torch.zeros(2, *shape, device=device))
    found = tuple(pictures.shape) if isinstance(pictures, Tensor) else type(pictures).__name__
    if isinstance(found, str) or found[:1] != (2,) or not has_picture_shape(found[1:]):
        raise TFTFError(
            f"decode returned {found} for 2 states. Return a tensor (B, 1 or 3, H, W), with H and "
            "W at least 4."
        )
    return found[1:]

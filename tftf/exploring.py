"""`explore`: the page, or the player in a notebook, for a user's own flow and likelihood."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape

import torch
from torch import Tensor

from tftf.checks.preflight import check_functions, checked_settings, home_device, sample_shape
from tftf.core.errors import TFTFError
from tftf.core.fields import is_own_function
from tftf.core.model import LogLikelihood, Velocity
from tftf.core.settings import Settings
from tftf.export import render
from tftf.plan import start
from tftf.player.messages import FEWEST_FRAMES
from tftf.problems.own import OwnProblem
from tftf.problems.target import Target
from tftf.runs.history import compact, frames_that_fit
from tftf.runs.run import Run, announced, drain
from tftf.support.device import choose_device


@dataclass(frozen=True)
class Exploration:
    """A recorded run that a notebook shows in the player."""

    run: Run = field(repr=False)

    def _repr_html_(self) -> str:
        page = escape(render(self.run, "html").decode())
        frame = 'sandbox="allow-scripts" style="width:100%;height:560px;border:0"'
        return f'<iframe title="TFTF player" {frame} srcdoc="{page}"></iframe>'


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def explore(
    velocity: Velocity,
    log_likelihood: LogLikelihood,
    shape: int | Sequence[int],
    settings: Settings | None = None,
    *,
    device: str | torch.device | None = None,
    inline: bool | None = None,
    host: str | None = None,
    port: int | None = None,
    decode: Callable[[Tensor], Tensor] | None = None,
) -> Exploration | None:
    """Watch `sample` on these arguments.

    In a notebook, or with `inline`, it samples once and returns the player; the run is its `run`.
    Otherwise it serves the page, with its sliders, until Ctrl-C.

    Args:
        velocity, log_likelihood, shape, settings, device: As for `sample`.
        inline: Whether to return the player; by default, in a notebook.
        host, port: Where to serve the page; by default on loopback.
        decode: Maps latent states (B, *shape) to pictures (B, 1 or 3, H, W) on the scale -1..1.
            The run then holds the pictures; `sample` with the same settings gives their states.
    """
    check_functions(velocity=velocity, log_likelihood=log_likelihood)
    settings = checked_settings(settings)
    place = home_device(velocity, log_likelihood) if device is None else choose_device(device)
    problem = OwnProblem(velocity, log_likelihood, sample_shape(shape), settings, place, decode)
    if _in_notebook() if inline is None else inline:
        frames = max(FEWEST_FRAMES, frames_that_fit(settings.total, problem.shape))
        plan = problem.plan(Target(), settings)
        run = drain(map(compact, start(plan)), plan, frames)
        return Exploration(announced(run))
    if is_own_function(settings.alpha) or is_own_function(settings.beta):
        raise TFTFError(
            "The page cannot hold a Python function of t. Give its shape as knots, such as "
            "[(0.1, 4), (0.9, 1)], or pass inline=True."
        )
    from tftf.ui import page

    page.launch(page.build_page({problem.name: problem}), host, port)
    return None

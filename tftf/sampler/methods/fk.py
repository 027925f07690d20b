"""Feynman–Kac steering (Singhal et al.), with its potential of differences."""

import torch
from torch import Tensor

from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.method import Method
from tftf.sampler.core.settings import Settings
from tftf.sampler.core.state import State

CHECKPOINTS = 5


def fk(settings: Settings) -> Method:
    """The unguided SDE, weighed by the reward r = log p(y | x̂₁) at a few steps. It has no gradient.

    A weight gains exp(r − r_previous) at each of those steps, and nothing between them.
    """
    grid = make_grid(settings)
    checkpoints = torch.linspace(grid.window_start, grid.window_end, CHECKPOINTS + 1, device="cpu")
    steps = set(checkpoints[:-1].add(checkpoints.diff() / 2).long().tolist())

    def potential(state: State) -> Tensor:
        if state.n not in steps:
            return state.log_potential
        return state.log_likelihood(state.lookahead.detach())

    return Method("FK steering", potential=potential)

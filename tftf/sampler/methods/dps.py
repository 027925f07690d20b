"""Diffusion Posterior Sampling (Chung et al.)."""

import torch
from torch import Tensor

from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.method import Method
from tftf.sampler.core.model import per_row
from tftf.sampler.core.settings import Settings, beta_at
from tftf.sampler.core.state import State
from tftf.sampler.core.transitions import make_transition


def dps(settings: Settings) -> Method:
    """After each step of the reverse SDE, x ← x − β·∇|y − A·x̂₁|, through the flow.

    A likelihood does not tell its misfit. But where the rows of A are orthonormal, that gradient is
    the likelihood's with respect to x, over the length of the one with respect to x̂₁.
    """
    grid = make_grid(settings)

    def push(state: State) -> Tensor:
        if not (state.t and (size := beta_at(settings, state.t))):
            return torch.zeros_like(state.x)
        at_x, at_lookahead = state.likelihood_gradients()
        length = at_lookahead.flatten(1).norm(dim=1).clamp(min=1e-20)
        duration = make_transition(settings, grid, state.n).flow  # from a velocity to a shift
        return size / duration * at_x / per_row(length, at_x)

    return Method("DPS", push=push, weighted=False)

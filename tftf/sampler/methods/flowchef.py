"""FlowChef (Patel et al.)."""

import torch
from torch import Tensor

from tftf.sampler.core.method import Method
from tftf.sampler.core.settings import Settings, beta_at
from tftf.sampler.core.state import State


def flowchef(settings: Settings) -> Method:
    """x ← x + Δt·v + s′·∇log p(y | x̂₁) with s′ = β·Δt, the gradient taken at x̂₁ itself."""

    def push(state: State) -> Tensor:
        size = beta_at(settings, state.t or 0.5 / settings.steps)  # a schedule may lack t = 0
        if not size:
            return torch.zeros_like(state.x)
        _, gradient = state.likelihood_gradients()
        return size * gradient

    return Method("FlowChef", push=push, weighted=False)

"""Flow Matching Posterior Sampling (Song et al.)."""

import torch
import torch.nn.functional as F
from torch import Tensor

from tftf.sampler.core.method import Method
from tftf.sampler.core.settings import Settings, beta_at
from tftf.sampler.core.state import State


def fmps(settings: Settings) -> Method:
    """dx = (v + r·(1−t)/t·|v|·g/|g|) dt with r = β, and g = ∇log p(y | x̂₁) through the flow.

    Accounts of the time factor differ; (1−t)/t is the one that the score identity gives.
    """

    def push(state: State) -> Tensor:
        t = state.t
        if not (t and (size := beta_at(settings, t))):
            return torch.zeros_like(state.x)
        gradient, _ = state.likelihood_gradients()
        speed = state.velocity.flatten(1).norm(dim=1, keepdim=True)
        return size * (1 - t) / t * (speed * F.normalize(gradient.flatten(1))).view_as(gradient)

    return Method("FMPS", push=push, weighted=False)

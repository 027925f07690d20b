"""Flow Matching Posterior Sampling (Song et al.)."""

import torch.nn.functional as F
from torch import Tensor

from tftf.sampler.core.model import Model
from tftf.sampler.core.ranks import Rng
from tftf.sampler.core.settings import Settings, beta_at
from tftf.sampler.core.step import Steps
from tftf.sampler.methods.paths import euler_steps


def fmps(model: Model, x: Tensor, settings: Settings, rng: Rng) -> Steps:
    """dx = (v + r·(1−t)/t·|v|·g/|g|) dt with r = β, and g = ∇log p(y | x̂₁) through the flow.

    Accounts of the time factor differ; (1−t)/t is the one that the score identity gives.
    """

    def drift(x: Tensor, t: float) -> tuple[Tensor, Tensor]:
        strength = beta_at(settings, t) * (1 - t) / t if t else 0.0
        now = model.evaluate(x, t, weigh=strength > 0, guide=strength > 0)
        if now.gradient is None:
            return now.velocity, now.lookahead
        speed = now.velocity.flatten(1).norm(dim=1, keepdim=True)
        push = speed * F.normalize(now.gradient.flatten(1))
        return now.velocity + strength * push.view_as(x), now.lookahead

    return euler_steps(model, x, settings.steps, drift)

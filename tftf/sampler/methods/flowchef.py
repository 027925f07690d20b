"""FlowChef (Patel et al.)."""

from torch import Tensor

from tftf.sampler.core.model import Model
from tftf.sampler.core.ranks import Rng
from tftf.sampler.core.settings import Settings, beta_at
from tftf.sampler.core.step import Steps
from tftf.sampler.methods.paths import euler_steps


def flowchef(model: Model, x: Tensor, settings: Settings, rng: Rng) -> Steps:
    """x ← x + Δt·v + s′·∇log p(y | x̂₁) with s′ = β·Δt, the gradient taken at x̂₁ itself."""

    def drift(x: Tensor, t: float) -> tuple[Tensor, Tensor]:
        # A schedule need not be defined at t = 0.
        strength = beta_at(settings, t if t > 0 else 0.5 / settings.steps)
        now = model.evaluate(x, t, weigh=strength > 0, guide=strength > 0, accelerated=True)
        push = 0 if now.gradient is None else strength * now.gradient
        return now.velocity + push, now.lookahead

    return euler_steps(model, x, settings.steps, drift)

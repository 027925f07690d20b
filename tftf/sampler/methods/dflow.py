"""D-Flow (Ben-Hamu et al.)."""

import torch
from torch import Tensor

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import Model, chunks
from tftf.sampler.core.ranks import Rng
from tftf.sampler.core.settings import Settings
from tftf.sampler.core.step import Steps
from tftf.sampler.methods.paths import euler_steps

RATE = 0.1  # Adam's, at β = 1


def dflow(model: Model, x: Tensor, settings: Settings, rng: Rng) -> Steps:
    """Optimise the initial noise for log p(y | x₁) through the whole solve, then show its path."""
    if callable(settings.beta):
        raise TFTFError("D-Flow's beta scales its learning rate. Give a number, not a shape.")

    def drift(x: Tensor, t: float) -> tuple[Tensor, Tensor]:
        now = model.evaluate(x, t, weigh=False)
        return now.velocity, now.lookahead

    iterations = settings.iterations if settings.beta else 0
    optimised = []
    for chunk in chunks(x):
        with torch.inference_mode(False):
            noise = chunk.clone()
            adam = torch.optim.Adam([noise], RATE * settings.beta, maximize=True)
            for _ in range(iterations):
                noise.grad = noise_gradient(model, noise, settings.steps)
                adam.step()
        optimised.append(noise.detach())
    yield from euler_steps(model, torch.cat(optimised), settings.steps, drift)


def noise_gradient(model: Model, noise: Tensor, steps: int) -> Tensor:
    """∇log p(y | x₁) with respect to x₀.

    Each step is computed again on the way back, so memory holds one call's graph and not N.
    """
    path = [noise]
    with torch.no_grad():
        for n in range(steps):
            path.append(path[-1] + model.flow(path[-1], n / steps) / steps)
    with torch.enable_grad():
        end = path.pop().requires_grad_()
        gradient = model.differentiate(model.weigh(end.clone(), 1.0), end, 1.0)
        for n in reversed(range(steps)):
            x = path.pop().detach().requires_grad_()
            gradient = gradient + model.pull_back(model.flow(x, n / steps), x, gradient) / steps
    model.count(likelihood_gradient=len(noise))
    return gradient

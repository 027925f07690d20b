"""What a method's parts see of the particles."""

from dataclasses import dataclass, field
from typing import Any

import torch
from torch import Tensor

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import Model, chunks


@dataclass(frozen=True)
class State:
    """B particles at one time, in the flow's own units and on its own clock.

    For a potential and a push, `velocity`, `lookahead` and `score` have gradients with respect to
    `x`. A large run comes in several chunks, so B may be less than K.
    """

    x: Tensor
    t: float
    n: int  # the number of the step
    velocity: Tensor
    lookahead: Tensor  # x̂₁ = x + (1−t)v
    log_potential: Tensor  # (B,): the step before's, but for a move this step's
    generator: torch.Generator  # on the CPU, and apart from the sampler's own noise
    _model: Model = field(repr=False)

    @property
    def score(self) -> Tensor:
        """∇log p_t(x) = (t·v − x)/(1−t)"""
        return (self.t * self.velocity - self.x) / (1 - self.t)

    def flow(self, x: Tensor, t: Any) -> Tensor:
        """v(x, t), for one time t, which may be repeated for each particle."""
        times = (
            t.detach().cpu()
            if isinstance(t, Tensor)
            else torch.tensor(t, dtype=torch.float64, device="cpu")
        ).unique()
        if len(times) != 1:
            raise TFTFError("state.flow takes one time for all particles. Call it for each time.")
        velocity = torch.cat([self._model.flow(chunk, float(times)) for chunk in chunks(x)])
        return counting_gradients(velocity, self._model, "velocity_gradient")

    def log_likelihood(self, x: Tensor) -> Tensor:
        """log p(y | x), times any likelihood power γ."""
        values = torch.cat([self._model.weigh(chunk.clone(), self.t) for chunk in chunks(x)])
        return counting_gradients(values, self._model, "likelihood_gradient")

    def likelihood_gradients(self) -> tuple[Tensor, Tensor]:
        """Those of log p(y | x̂₁) with respect to x and to x̂₁, from one backward pass."""
        x, lookahead = self.x, self.lookahead
        if not x.requires_grad:  # as for a move, whose flow was called before the resampling
            x = x.detach().requires_grad_()
            lookahead = x + (1 - self.t) * self.flow(x, self.t)
        at_lookahead = Model.differentiate(self.log_likelihood(lookahead), lookahead, self.t)
        (at_x,) = torch.autograd.grad(lookahead, x, at_lookahead, retain_graph=True)
        return at_x, at_lookahead


def counting_gradients(output: Tensor, model: Model, kind: str) -> Tensor:
    """Each backward pass through `output` will count as a call of this kind."""
    if output.requires_grad:
        count = len(output)
        output.register_hook(lambda _: model.count(**{kind: count}))
    return output

"""Muon: momentum whose matrix updates are orthogonalised (Jordan et al., 2024).

`torch.optim.Muon` takes two-dimensional weights alone and iterates in bfloat16, which is many
times slower than float32 on most CPUs. This one flattens convolution kernels and stays in float32.
"""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


def orthogonalise(matrix: Tensor, iterations: int = 5) -> Tensor:
    """Push every singular value of `matrix` close to 1, keeping its singular vectors."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = matrix.T if tall else matrix
    x = x / (x.norm() + 1e-12)
    a, b, c = NEWTON_SCHULZ
    # Iterating on the small Gram matrix touches the wide one only twice.
    gram = x @ x.T
    identity = torch.eye(len(gram), device=x.device)
    product = identity
    for iteration in range(iterations):
        factor = torch.addmm(a * identity + b * gram, gram, gram, alpha=c)
        product = factor @ product if iteration else factor
        if iteration < iterations - 1:
            gram = factor @ gram @ factor
    x = product @ x
    return x.T if tall else x


class Muon(torch.optim.Optimizer):
    """Updates have the size of AdamW's, so both can share one learning rate and weight decay."""

    def __init__(self, weights: Iterable[nn.Parameter], lr: float, weight_decay: float) -> None:
        super().__init__(weights, {"lr": lr, "weight_decay": weight_decay, "momentum": 0.95})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in group["params"]:
                state = self.state[weight]
                if not state:
                    state["momentum"] = torch.zeros_like(weight)
                state["momentum"].lerp_(weight.grad, 1 - group["momentum"])
                nesterov = weight.grad.lerp(state["momentum"], group["momentum"]).flatten(1)
                update = orthogonalise(nesterov).reshape(weight.shape)
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.sub_(update, alpha=0.2 * group["lr"] * max(nesterov.shape) ** 0.5)

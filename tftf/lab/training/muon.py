"""Muon: momentum whose matrix updates are orthogonalised (Jordan et al., 2024).

`torch.optim.Muon` takes two-dimensional weights alone and iterates in bfloat16, which is many
times slower than float32 on most CPUs. This one flattens convolution kernels and stays in float32.
"""

from collections import defaultdict
from collections.abc import Iterable

import torch
from torch import Tensor, nn

NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


def orthogonalise(matrices: Tensor, iterations: int = 5) -> Tensor:
    """Push every singular value of each of the `matrices` close to 1, keeping its vectors."""
    tall = matrices.shape[1] > matrices.shape[2]
    x = matrices.mT if tall else matrices
    x = x / (torch.linalg.matrix_norm(x, keepdim=True) + 1e-12)
    a, b, c = NEWTON_SCHULZ
    # Iterating on the small Gram matrix touches the wide one only twice.
    gram = x @ x.mT
    identity = torch.eye(gram.shape[1], device=x.device)
    product = identity
    for iteration in range(iterations):
        factor = torch.baddbmm(gram.mul(b).add_(identity, alpha=a), gram, gram, alpha=c)
        product = factor @ product if iteration else factor
        if iteration < iterations - 1:
            gram = factor @ gram @ factor
    x = product @ x
    return x.mT if tall else x


class Muon(torch.optim.Optimizer):
    """Updates have the size of AdamW's, so both can share one learning rate and weight decay."""

    def __init__(self, weights: Iterable[nn.Parameter], lr: float, weight_decay: float) -> None:
        super().__init__(weights, {"lr": lr, "weight_decay": weight_decay, "momentum": 0.95})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            alike = defaultdict(list)  # a GPU takes many small matrices as quickly as one
            for weight in group["params"]:
                alike[weight.shape].append(weight)
                if not self.state[weight]:
                    self.state[weight]["momentum"] = torch.zeros_like(weight)
            for weights in alike.values():
                gradients = [weight.grad for weight in weights]
                momenta = [self.state[weight]["momentum"] for weight in weights]
                torch._foreach_lerp_(momenta, gradients, 1 - group["momentum"])
                nesterov = torch.stack(gradients).lerp(torch.stack(momenta), group["momentum"])
                updates = orthogonalise(nesterov.flatten(2))
                size = 0.2 * group["lr"] * max(updates.shape[1:]) ** 0.5
                torch._foreach_mul_(weights, 1 - group["lr"] * group["weight_decay"])
                torch._foreach_sub_(weights, updates.reshape_as(nesterov).unbind(), alpha=size)

"""Logistic regression on a pretrained network's features."""

from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn


def fit_probe(features: Tensor, labels: Tensor, penalty: float = 1e-3) -> nn.Linear:
    """Logistic regression, with `penalty` on the squared weights.

    The labels are classes (N,), or truth values (N, traits), which are fitted independently.
    """
    outputs = labels.shape[1] if labels.ndim == 2 else int(labels.max()) + 1
    probe = nn.utils.skip_init(nn.Linear, features.shape[1], outputs)
    for parameter in probe.parameters():
        nn.init.zeros_(parameter)
    optimizer = torch.optim.LBFGS(probe.parameters(), max_iter=200, line_search_fn="strong_wolfe")

    def loss() -> Any:
        optimizer.zero_grad()
        if labels.ndim == 2:
            value = F.binary_cross_entropy_with_logits(probe(features), labels.float()) * outputs
        else:
            value = F.cross_entropy(probe(features), labels)
        value = value + penalty * probe.weight.square().sum()
        value.backward()
        return value

    optimizer.step(loss)
    return probe.requires_grad_(False)

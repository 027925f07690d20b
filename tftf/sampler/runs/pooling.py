"""Joining nodes that ran one after another into one run, each weighted by its evidence."""

import math
from dataclasses import replace

import torch
from torch import Tensor

from tftf.sampler.core.diagnostics import log_mean_exp
from tftf.sampler.core.step import Step


def pooled(first: Step, second: Step) -> Step:
    """Two steps of one time, as they would be in Algorithm 2 if it never resampled whole nodes."""
    both, count = (first, second), len(first.weights)
    sizes = first.weights.new_tensor([len(step.weights) for step in both])
    logs = sizes.new_tensor([step.log_evidence for step in both]) + (sizes / sizes.sum()).log()
    shares = logs.softmax(0).tolist()

    return replace(
        second,
        particles=torch.cat([first.particles, second.particles]),
        lookahead=torch.cat([first.lookahead, second.lookahead]),
        weights=torch.cat([shares[0] * first.weights, shares[1] * second.weights]),
        weight_parts=_parts(first, second, sizes),
        ancestors=torch.cat([first.ancestors, count + second.ancestors]),
        resamplings=max(first.resamplings, second.resamplings),
        founders=torch.cat([first.founders, count + second.founders]),
        log_evidence=float(logs.logsumexp(0)),
        calls=first.calls + second.calls,
        comb=_joined_combs(first, second),
        warnings=tuple(dict.fromkeys(first.warnings + second.warnings)),
        fit=shares[0] * first.fit + shares[1] * second.fit,
    )


def _joined_combs(first: Step, second: Step) -> Tensor | None:
    """A node that was not resampled has NaN in place of its comb."""
    if first.comb is None and second.comb is None:
        return None
    combs = [
        torch.full_like(step.weights, math.nan) if step.comb is None else step.comb
        for step in (first, second)
    ]
    return torch.cat(combs)


def _parts(first: Step, second: Step, sizes: Tensor) -> Tensor | None:
    """The weight that a particle carries over is relative to the mean of all, not of its node."""
    if first.weight_parts is None or second.weight_parts is None:
        return None
    parts = [first.weight_parts, second.weight_parts]
    gains = torch.stack([log_mean_exp(each.sum(1)) for each in parts])
    before = sizes.new_tensor([first.log_evidence, second.log_evidence]) - gains
    shifts = before - (before + (sizes / sizes.sum()).log()).logsumexp(0)
    joined = torch.cat(parts)
    joined[:, 0] += shifts.repeat_interleave(sizes.long())
    return joined

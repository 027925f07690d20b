"""Returning K particles of a run that had more, with their history and without a bias."""

from dataclasses import replace
from itertools import pairwise

import torch
from torch import Tensor

from tftf.sampler.core.settings import Settings
from tftf.sampler.core.step import Step
from tftf.sampler.runs.run import Run


def reduced(run: Run, settings: Settings) -> Run:
    """Reduce the run to `settings.total` particles. It keeps its log p(y) and that one's error."""
    rng = torch.Generator().manual_seed(settings.seed)
    chosen, weights = keep_distinct(run.weights.double(), settings.total, rng)
    founders = run.founders[chosen].unique(return_inverse=True)[1]
    history = _history(run.history, chosen, rng)
    if history:
        history[-1] = replace(history[-1], weights=weights)
        founders = history[-1].founders
    return replace(
        run,
        settings=settings,
        samples=run.samples[chosen],
        weights=weights.to(run.weights.dtype),
        founders=founders,
        history=tuple(history),
    )


def keep_distinct(weights: Tensor, count: int, rng: torch.Generator) -> tuple[Tensor, Tensor]:
    """Fearnhead and Clifford's resampling: `count` different particles, and their new weights.

    Particles above a threshold keep their weight. The others are resampled systematically, and
    each one that is chosen gets the threshold as its weight.
    """
    weights = weights.clamp(min=1e-200) / weights.sum()
    heaviest = weights.sort(descending=True).values
    thresholds = heaviest.flip(0).cumsum(0).flip(0)[:count] / torch.arange(count, 0, -1)
    threshold = thresholds[(heaviest[:count] <= thresholds).int().argmax()]
    chances = (weights / threshold).clamp(max=1)
    comb = torch.arange(count) + torch.rand(1, generator=rng, dtype=torch.float64)
    chosen = torch.searchsorted(chances.cumsum(0), comb).clamp(max=len(weights) - 1)
    kept = weights[chosen].clamp(min=threshold)
    return chosen, kept / kept.sum()


def _with_others(needed: Tensor, total: int, count: int, rng: torch.Generator) -> Tensor:
    """`count` ascending indices: the needed ones, and others at random."""
    order = torch.rand(total, generator=rng)
    order[needed] = -1
    return order.argsort()[:count].sort().values


def _history(steps: tuple[Step, ...], chosen: Tensor, rng: torch.Generator) -> list[Step]:
    """The ancestors of the chosen particles, and at each step random others to fill their count."""
    indices = [chosen]
    for step in reversed(steps):
        indices.insert(
            0, _with_others(step.ancestors[indices[0]], len(step.weights), len(chosen), rng)
        )
    kept, founders = [], torch.arange(len(chosen))
    for step, (before, index) in zip(steps, pairwise(indices), strict=True):
        ancestors = torch.searchsorted(before, step.ancestors[index])
        founders, weights = founders[ancestors], step.weights[index].clamp(min=1e-200)
        kept.append(
            replace(
                step,
                particles=step.particles[index],
                lookahead=step.lookahead[index],
                weights=weights / weights.sum(),
                weight_parts=None if step.weight_parts is None else step.weight_parts[index],
                ancestors=ancestors,
                founders=founders,
                comb=None,
            )
        )
    return kept

"""Choosing which particles to draw when there are too many."""

from collections.abc import Sequence

import torch
from torch import Tensor

NEIGHBOURS = 4


def choose_families(parents: Sequence[Tensor], about: int) -> list[Tensor]:
    """For each step, the ascending indices of `about` particles, closed under ancestry.

    `parents[n]` holds the index in step n − 1 of each particle's parent. The final particles are
    short runs of neighbours spread over the whole population: a fair sample that still holds
    siblings. Going back, each resampling adds the particles that ended right beside a chosen one,
    so every split and every dead end on screen really happened.
    """
    starts = torch.linspace(0, len(parents[-1]) - NEIGHBOURS, about // NEIGHBOURS).long()
    chosen = [(starts[:, None] + torch.arange(NEIGHBOURS)).unique()]
    for n in range(len(parents) - 1, 0, -1):
        count = len(parents[n - 1])
        kept = parents[n][chosen[-1]].unique()
        survived = parents[n].bincount(minlength=count) > 0
        if not survived.all():
            last_survivor = torch.arange(count).where(survived, -1).cummax(0).values
            ended = (~survived & torch.isin(last_survivor, kept)).nonzero()[:, 0]
            room = max(0, 3 * about // 2 - len(kept))
            if len(ended) > room:
                ended = ended[torch.linspace(0, len(ended) - 1, room).long()]
            kept = torch.cat([kept, ended]).sort().values
        chosen.append(kept)
    return chosen[::-1]


def parents_within(parents: Sequence[Tensor], chosen: Sequence[Tensor]) -> list[Tensor]:
    """`parents` for the chosen particles alone, numbered among themselves."""
    befores = [chosen[0], *chosen[:-1]]
    return [
        torch.searchsorted(before, each[now])
        for each, now, before in zip(parents, chosen, befores, strict=True)
    ]

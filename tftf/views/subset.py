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


def line_of(parents: Sequence[Tensor], n: int, particle: int) -> list[Tensor]:
    """For each step, a mask of the ancestors and the descendants of one particle of step n."""
    masks = [torch.arange(len(parents[n])) == particle]
    for m in range(n, 0, -1):
        masks.insert(0, torch.isin(torch.arange(len(parents[m - 1])), parents[m][masks[0]]))
    for later in parents[n + 1 :]:
        masks.append(masks[-1][later])
    return masks


def including(chosen: Sequence[Tensor], line: Sequence[Tensor], n: int) -> list[Tensor]:
    """`chosen` with the particle of step n whose `line` this is, and with its ancestors."""
    return [
        torch.cat([own, mask.nonzero()[:, 0]]).unique() if m <= n else own
        for m, (own, mask) in enumerate(zip(chosen, line, strict=True))
    ]

"""Training on the clearest images of each group: instance selection (DeVries et al., 2020).

A small network wastes itself on images that it cannot draw, and its failures end in the prior's
tail, where SMC finds them. Selecting over all images would drop the rare groups first, so each
group is thinned alike. Labels and DINOv2's features select; no judge does.
"""

from collections.abc import Callable
from dataclasses import dataclass

import torch
import torch.nn.functional as F
from torch import Tensor

from tftf.lab.training.caption_matching import RARE
from tftf.lab.training.data import Split
from tftf.lab.training.logistic import fit_probe
from tftf.models.faces.traits import TRAITS

RIDGE = 1.0
FITTING_ROUNDS = 10
MOST_EMPHASIS = 4  # a tiny group that was shown more often would be learnt by heart
CHEEKS = (slice(34, 42), slice(20, 44))  # of an aligned face of 64×64
TONE_BORDERS = (0.05, 0.2, 0.6)  # quantiles of the cheeks' lightness


@dataclass(frozen=True)
class Quota:
    """How the showings are shared among strata, which are unions of groups."""

    strata: Callable[[Split], Tensor]  # (N,) from 0
    shares: tuple[float, ...] = ()  # by default the data's

    def applied(self, split: Split, odds: Tensor) -> Tensor:
        strata = self.strata(split).long()
        shown = strata.bincount(odds, minlength=len(self.shares))
        wanted = torch.tensor(self.shares) if self.shares else strata.bincount()
        shared = odds * (wanted / shown)[strata].float()
        return shared / shared.sum()


@dataclass(frozen=True)
class InstanceSelection:
    groups: Callable[[Split], Tensor]  # (N,) a number for each image's group
    oddness: Callable[[Split], Tensor]  # (N,) low for a clear image
    quotas: tuple[Quota, ...]
    evening: float  # an image is shown with the odds (its group's size)^−evening
    about: str  # for the card: what the groups are, and what that does to the prior

    def odds(self, split: Split, keep: float) -> Tensor:
        """(N,): how often each image is shown, if the share `keep` of each group is."""
        _, groups, sizes = self.groups(split).unique(return_inverse=True, return_counts=True)
        oddness, odds = self.oddness(split), torch.zeros(len(split))
        emphases = ((sizes.max() / sizes) ** self.evening).clamp(max=MOST_EMPHASIS)
        for group, (size, emphasis) in enumerate(zip(sizes.tolist(), emphases, strict=True)):
            members = (groups == group).nonzero()[:, 0]
            count = max(1, round(keep * size))
            clearest = members[oddness[members].argsort(stable=True)[:count]]
            odds[clearest] = emphasis * size / count
        for _ in range(FITTING_ROUNDS):  # iterative proportional fitting
            for quota in self.quotas:
                odds = quota.applied(split, odds)
        return odds


def cheek_lightness(images: Tensor) -> Tensor:
    """(N,): a rough measure of skin tone, which the light on the face also moves."""
    return images[..., CHEEKS[0], CHEEKS[1]].float().mean(1).flatten(1).median(1).values


def skin_tones(faces: Split, pixels: Tensor | None = None) -> Tensor:
    """The tone of each of the `faces`, from 0 for the darkest cheeks to 3 for the lightest.

    With `pixels`, it gives the tones of those pictures instead, by the borders of the `faces`.
    """
    lightness = cheek_lightness(faces.pixels)
    borders = lightness.quantile(torch.tensor(TONE_BORDERS))
    return torch.bucketize(lightness if pixels is None else cheek_lightness(pixels), borders)


def classes(photos: Split) -> Tensor:
    return photos.labels


def sexes(faces: Split) -> Tensor:
    return TRAITS["male"].holds(faces.labels)


def face_groups(faces: Split) -> Tensor:
    """By sex, age, skin tone and the rarest of the face's rare traits."""
    male, young = sexes(faces), TRAITS["young"].holds(faces.labels)
    rare = torch.stack([TRAITS[name].holds(faces.labels) for name in RARE], dim=1)
    # Column 0 wins for a face that has no rare trait.
    rarest = F.pad(rare / rare.sum(0).clamp(min=1), (1, 0), value=1e-9).argmax(1)
    return ((rarest * (len(TONE_BORDERS) + 1) + skin_tones(faces)) * 2 + male) * 2 + young


def _whitened(values: Tensor, components: int) -> Tensor:
    centred = values.double() - values.double().mean(0)
    variances, axes = torch.linalg.eigh(centred.T @ centred / len(values))
    return centred @ axes[:, -components:] / (variances[-components:] + 1e-9).sqrt()


def _unexplained(values: Tensor, labels: Tensor) -> Tensor:
    """(N,): the mean square of what a linear function of the labels leaves of the values."""
    known = labels.double()
    gram = known.T @ known + RIDGE * torch.eye(known.shape[1])
    return (values - known @ torch.linalg.solve(gram, known.T @ values)).square().mean(1)


def ranks(values: Tensor) -> Tensor:
    return values.argsort().argsort() / len(values)


def class_margins(logits: Tensor, labels: Tensor) -> Tensor:
    """(N,): by how much each image's own class leads the next one."""
    own = F.one_hot(labels, logits.shape[1]).bool()
    return logits[own] - logits.masked_fill(own, -torch.inf).amax(1)


def face_oddness(faces: Split) -> Tensor:
    """Features that the labels do not explain, such as a hand, and a face that is lopsided."""
    assert faces.features is not None
    known = torch.cat([faces.labels, F.one_hot(skin_tones(faces))], dim=1)
    unusual = _unexplained(_whitened(faces.features, 96), known)
    middle = F.avg_pool2d(faces.pixels[..., 26:54, 18:46].float().mean(1), 2)
    lopsided = (middle - middle.flip(-1)).abs().mean((1, 2)) / (middle.mean((1, 2)) + 1)
    return ranks(unusual) + ranks(lopsided) / 2


def photo_oddness(photos: Split) -> Tensor:
    """Features that are far from those of the class, or that leave the class in doubt."""
    assert photos.features is not None
    features, own = _whitened(photos.features, 64), F.one_hot(photos.labels)
    logits = fit_probe(features.float(), photos.labels)(features.float())
    return ranks(-class_margins(logits, photos.labels)) + ranks(_unexplained(features, own)) / 2

"""The small CLIP's objective, on captions generated from the public attribute labels."""

from dataclasses import dataclass
from random import Random

import torch
import torch.nn.functional as F
from torch import Generator, Tensor, nn
from torch.nn.attention import SDPBackend, sdpa_kernel

from tftf.lab.training.objectives import Warp
from tftf.models.clip import TEMPERATURE, Clip
from tftf.models.faces.captions import plain_caption
from tftf.models.faces.traits import HAIR_COLOURS, TRAITS, Description, description_signs

NAMES = list(TRAITS)
RARE = (
    "bald",
    "gray hair",
    "red hair",
    "mustache",
    "glasses",
    "hat",
    "necktie",
    "pale skin",
    "chubby",
)
RARE_EMPHASIS = 4
TRAIT_COUNTS = (1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5)


def trait_signs(attributes: Tensor) -> Tensor:
    """(B, traits): 1 where a face has the trait, and -1 where not."""
    return torch.stack([trait.holds(attributes) for trait in TRAITS.values()], 1) * 2.0 - 1


def emphasis(attributes: Tensor) -> Tensor:
    """(B,): how much more often than others each face is shown."""
    rare = torch.stack([TRAITS[name].holds(attributes) for name in RARE]).any(0)
    return 1 + (RARE_EMPHASIS - 1) * rare.float()


def describe(signs: list[float], rng: Random) -> Description:
    """A few true things about a face. Those that it has are the likelier to be named."""
    odds = []
    for name, sign in zip(NAMES, signs, strict=True):
        if name == "male":
            odds.append(12)
        else:
            odds.append(3 if sign > 0 else 1)
    chosen = rng.choices(range(len(NAMES)), odds, k=rng.choice(TRAIT_COUNTS))
    return {NAMES[index]: signs[index] > 0 for index in chosen}


def near_miss(description: Description, rng: Random) -> Description:
    """A hard negative: one trait turned round, or one hair colour exchanged for another."""
    miss, name = dict(description), rng.choice(list(description))
    others = [colour for colour in HAIR_COLOURS if colour not in description]
    if name in HAIR_COLOURS and description[name] and others and rng.random() < 0.5:
        miss[rng.choice(others)] = miss.pop(name)
    else:
        miss[name] = not miss[name]
    return miss


@dataclass(frozen=True)
class CaptionMatching:
    """Tell a caption from its hard negative at the paper's τ, plus CLIP's contrastive loss.

    Each pair of captions is scored on every face of the batch that it tells apart. The softmax at
    τ is thus fitted as a probability by cross-entropy, and needs no scaling afterwards. A face that
    is shown more often counts that much less, so rare traits keep their true odds.
    """

    contrastive_weight: float
    warp: Warp

    def __call__(self, model: nn.Module, images: Tensor, labels: Tensor, rng: Generator) -> Tensor:
        wording = Random(int(torch.randint(2**62, (), generator=rng, device=rng.device)))
        faces, count = trait_signs(labels), len(images)
        descriptions = [describe(signs, wording) for signs in faces.tolist()]
        descriptions += [near_miss(each, wording) for each in descriptions]
        clip = Clip.small(model)
        with sdpa_kernel(SDPBackend.MATH):  # the fused kernel's backward pass is slow in bfloat16
            texts = clip.embed_texts([plain_caption(each) for each in descriptions])
        with torch.autocast(images.device.type, enabled=False):  # τ magnifies any rounding
            logits = clip.embed_images(self.warp(images, rng)) @ texts.T / TEMPERATURE

        asked = description_signs(descriptions).to(images.device)
        differing = asked * (asked != asked.roll(count, 0))
        suits = _fits(faces, differing)
        decided = suits[:, :count] != suits[:, count:]
        margins = logits[:, :count] - logits[:, count:]
        weights = decided / emphasis(labels)[:, None]
        truth = suits[:, :count].float()
        summed = F.binary_cross_entropy_with_logits(margins, truth, weights, reduction="sum")
        pairs = summed / weights.sum()

        # Another caption that is also true of a face is no negative for it.
        own = torch.eye(count, 2 * count, dtype=torch.bool, device=images.device)
        rivals = logits.masked_fill(_fits(faces, asked) & ~own, -torch.inf)
        target = torch.arange(count, device=images.device)
        contrastive = F.cross_entropy(rivals, target) + F.cross_entropy(rivals.T[:count], target)
        return pairs + self.contrastive_weight * contrastive / 2


def _fits(faces: Tensor, asked: Tensor) -> Tensor:
    """(faces, captions): whether the face has every sign that the caption asks for."""
    return faces @ asked.T == asked.abs().sum(1)

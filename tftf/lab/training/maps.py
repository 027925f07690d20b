"""Making the map over which the page draws the paths of pictures."""

import json
import math
from dataclasses import asdict
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor

from tftf.lab.training.caption_matching import trait_signs
from tftf.lab.training.data import Data
from tftf.models.faces.traits import TRAITS
from tftf.problems.images import ImageProblem
from tftf.problems.picture_map import PictureMap

POINTS = 600


def map_file(problem: ImageProblem, data: Data) -> bytes:
    chosen = data.test.some(POINTS)
    scores = problem.map_scores(chosen.images())
    if problem.round_the_map:  # with like classes side by side
        marks, having = list(problem.choices), F.one_hot(chosen.labels, len(problem.choices))
        turns = torch.tensor([problem.round_the_map.index(name) for name in marks]) / len(marks)
        axes = torch.stack([(2 * math.pi * turns).sin(), (2 * math.pi * turns).cos()], dim=1)
        centre = torch.zeros(2)
    else:  # the two directions in which faces differ most
        marks, having = list(TRAITS), trait_signs(chosen.labels) > 0
        axes = torch.linalg.svd(scores - scores.mean(0), full_matrices=False).Vh[:2].T
        low, high = (scores @ axes).aminmax(dim=0)
        span = (high - low).clamp(min=0.01)  # two faces differ along one axis alone
        axes, centre = axes * 2 / span, (high + low) / span
    bits = (having.long() << torch.arange(len(marks))).sum(1)
    made = PictureMap(
        _rounded(axes, 5),
        _rounded(centre, 5),
        marks,
        _rounded(scores @ axes - centre, 2),
        bits.tolist(),
    )
    return json.dumps(asdict(made), separators=(",", ":")).encode()


def _rounded(values: Tensor, digits: int) -> list[Any]:
    return values.double().round(decimals=digits).tolist()

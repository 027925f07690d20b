"""Sheets of samples, to judge a flow by eye."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from torch import Tensor

from tftf.core.settings import Settings
from tftf.sampling import carry_out, own_plan
from tftf.support.files import atomic_write


def sample_prior(flow: Any, count: int, seed: int, settings: Settings | None = None) -> Tensor:
    """Unconditional samples: by the ODE alone, or by the moves of `settings` with no condition."""
    moves = settings or Settings(steps=20, interval=(1, 1))
    free = replace(moves, particles=count, nodes=1, seed=seed, beta=0, resample_below=0)
    plan = own_plan(flow, lambda x: x.new_zeros(len(x)), flow.shape, free)
    return carry_out(replace(plan, decode=flow.decode, clip=True, check_path=False)).samples


def save_sheet(path: Path, images: Tensor) -> None:
    """Write images on the scale -1..1 as one PNG, about twice as wide as high."""
    from torchvision.utils import save_image

    with atomic_write(path) as file:
        columns = math.ceil(math.sqrt(2 * len(images)))
        save_image((images + 1) / 2, file, format="png", nrow=columns, pad_value=0.5)

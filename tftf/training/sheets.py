"""Sheets of samples, to judge a flow by eye."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from torch import Tensor

from tftf.core.settings import Settings, in_even_steps
from tftf.plan import Plan
from tftf.sampling import carry_out
from tftf.support.files import atomic_write


def sample_prior(flow: Any, count: int, seed: int, settings: Settings | None = None) -> Tensor:
    """Unconditional samples: by the ODE alone, or by the moves of `settings` with no condition."""
    moves = settings or in_even_steps(steps=20, interval=(1, 1))
    free = replace(moves, particles=count, nodes=1, seed=seed, beta=0, resample_below=0)
    model: Any = {"velocity": flow, "log_likelihood": lambda x: x.new_zeros(len(x))}
    plan = Plan(**model, shape=flow.shape, settings=free, decode=flow.decode, clip=True)
    return carry_out(plan).samples


def save_sheet(path: Path, images: Tensor) -> None:
    """Write images on the scale -1..1 as one PNG, about twice as wide as high."""
    from torchvision.utils import save_image

    with atomic_write(path) as file:
        columns = math.ceil(math.sqrt(2 * len(images)))
        save_image((images + 1) / 2, file, format="png", nrow=columns, pad_value=0.5)

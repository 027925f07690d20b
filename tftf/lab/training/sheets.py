"""Sheets of samples, to judge a flow by eye."""

import io
import math
from dataclasses import replace
from typing import Any

from torch import Tensor

from tftf.sampler.core.model import Velocity
from tftf.sampler.core.settings import Settings, in_even_steps
from tftf.sampler.plan import Plan, place_of
from tftf.sampler.sampling import carry_out


def prior_states(velocity: Velocity, flow: Any, count: int, seed: int, moves: Settings) -> Tensor:
    """Unconditional final states, by the settings `moves`. `flow` gives the shape and device."""
    free = replace(moves, particles=count, nodes=1, seed=seed, beta=0, resample_below=0)
    plan = Plan(
        velocity=velocity,
        log_likelihood=lambda x: x.new_zeros(len(x)),
        shape=flow.shape,
        settings=free,
        device=place_of(None, flow),
    )
    return carry_out(plan).samples


def sample_prior(flow: Any, count: int, seed: int, settings: Settings | None = None) -> Tensor:
    """Unconditional pictures: by the ODE alone, or by the moves of `settings`."""
    moves = settings or in_even_steps(steps=20, interval=(1, 1))
    return flow.decode(prior_states(flow, flow, count, seed, moves)).clamp(-1, 1)


def sheet_of(images: Tensor) -> bytes:
    """Images on the scale -1..1 as one PNG, about twice as wide as high."""
    from torchvision.utils import save_image

    columns = math.ceil(math.sqrt(2 * len(images)))
    file = io.BytesIO()
    save_image((images + 1) / 2, file, format="png", nrow=columns, pad_value=0.5)
    return file.getvalue()

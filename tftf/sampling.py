"""`sample` and `stream`: check the request, draw the noise, and hand both to the chosen method."""

from collections.abc import Sequence

import torch

from tftf.checks.preflight import check_functions, home_device, sample_shape
from tftf.core.errors import TFTFError
from tftf.core.model import LogLikelihood, Model, Velocity
from tftf.core.proposal import draw_noise
from tftf.core.ranks import ALONE, Ranks
from tftf.core.settings import Settings
from tftf.core.step import Steps
from tftf.methods import METHODS, in_force
from tftf.runs.run import Run, drain
from tftf.support.device import choose_device
from tftf.support.memory import check_memory


def start(
    velocity: Velocity,
    log_likelihood: LogLikelihood,
    shape: int | Sequence[int],
    settings: Settings,
    device: str | torch.device | None = None,
    ranks: Ranks = ALONE,
) -> Steps:
    """The steps of this rank's nodes. For one seed, every method starts from the same noise."""
    check_functions(velocity=velocity, log_likelihood=log_likelihood)
    if not isinstance(settings, Settings):
        raise TFTFError(f"settings must be a tftf.Settings, not a {type(settings).__name__}.")
    method, own, sizes = METHODS[settings.method], ranks.share(settings.nodes), sample_shape(shape)
    if ranks.count > 1 and not method.resamples:
        raise TFTFError(f"{method.title} has no nodes to spread over ranks. Run it in one process.")
    count = (own.stop - own.start) * settings.particles
    check_memory(count, sizes)
    place = home_device(velocity, log_likelihood) if device is None else choose_device(device)
    rng = ranks.generator(settings.seed)
    noise = draw_noise((count, *sizes), rng).to(place)  # line 1
    return method.steps(Model(velocity, log_likelihood), noise, in_force(settings), rng, ranks)


def stream(
    velocity: Velocity,
    log_likelihood: LogLikelihood,
    shape: int | Sequence[int],
    settings: Settings | None = None,
    *,
    device: str | torch.device | None = None,
) -> Steps:
    """Like `sample`, but yields each `Step` as it is computed. Closing it stops the work.

    >>> steps = stream(lambda x, t: -x, lambda x: -x.square().sum(1), (2,), Settings(steps=10))
    >>> [step.t for step in steps if step.weight_parts is not None][-2:]
    [0.9, 1.0]
    """
    settings = Settings() if settings is None else settings
    return start(velocity, log_likelihood, shape, settings, device)


def sample(
    velocity: Velocity,
    log_likelihood: LogLikelihood,
    shape: int | Sequence[int],
    settings: Settings | None = None,
    *,
    device: str | torch.device | None = None,
    record: int = 0,
) -> Run:
    """Draw weighted samples of p(x | y) ∝ p(x)·p(y | x), where the flow `velocity` defines p(x).

    `velocity(x, t)` maps (B, *shape) and (B,) to (B, *shape); t = 0 is noise and t = 1 data.
    `log_likelihood(x)` returns (B,). `device` defaults to that of whichever of the two is a torch
    module. `record` keeps about that many steps in `Run.history`.

    >>> def velocity(x, t):  # the flow to N(0, 1)
    ...     return x * ((2 * t - 1) / (t**2 + (1 - t) ** 2))[:, None]
    >>> run = sample(velocity, lambda x: -(x[:, 0] - 1) ** 2 / 2, (1,), Settings(particles=4000))
    >>> round(float(run.weights @ run.samples), 1)  # the posterior is N(1/2, 1/2)
    0.5
    """
    settings = Settings() if settings is None else settings
    return drain(stream(velocity, log_likelihood, shape, settings, device=device), settings, record)

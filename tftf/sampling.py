"""`sample` and `stream`: check the request, draw the noise, and hand both to the chosen method."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import torch
from torch import Tensor
from tqdm.auto import tqdm

from tftf.checks.findings import Findings
from tftf.checks.founders import watch_founders
from tftf.checks.guards import GuardedLikelihood, GuardedVelocity
from tftf.checks.path import watch_path
from tftf.checks.preflight import check_functions, checked_settings, home_device, sample_shape
from tftf.core.errors import TFTFError
from tftf.core.model import LogLikelihood, Model, Twist, Velocity
from tftf.core.proposal import draw_noise
from tftf.core.ranks import ALONE, Ranks
from tftf.core.settings import Settings
from tftf.core.step import Step, Steps
from tftf.methods import METHODS, in_force
from tftf.methods.importance import LATEST
from tftf.models.closed_form import closed_form
from tftf.models.observation import Observation
from tftf.runs.history import decoded
from tftf.runs.run import Run, announced, drain
from tftf.support.device import choose_device
from tftf.support.memory import check_memory


def start(
    velocity: Velocity,
    log_likelihood: LogLikelihood,
    shape: int | Sequence[int],
    settings: Settings,
    device: str | torch.device | None = None,
    ranks: Ranks = ALONE,
    twist: Twist | None = None,
    findings: Findings | None = None,
    check_path: bool = True,
) -> Steps:
    """The steps of this rank's nodes. For one seed, every method starts from the same noise."""
    check_functions(velocity=velocity, log_likelihood=log_likelihood)
    method, own, sizes = METHODS[settings.method], ranks.share(settings.nodes), sample_shape(shape)
    if ranks.count > 1 and not method.resamples:
        raise TFTFError(f"{method.title} has no nodes to spread over ranks. Run it in one process.")
    count = (own.stop - own.start) * settings.particles
    check_memory(count, sizes)
    place = home_device(velocity, log_likelihood) if device is None else choose_device(device)
    used, findings, scale = in_force(settings), findings or Findings(), settings.data_scale
    if twist is not None:
        check_functions(twist=twist)
        if not method.resamples:
            raise TFTFError(f"{method.title} takes no twist. Drop it, or use the method tftf.")
        used = replace(used, tempering=0, epsilon2=0)  # the twist is all of g
        twist = GuardedLikelihood("twist", twist, findings)
    flow = GuardedVelocity("velocity", velocity, findings)
    likelihood = GuardedLikelihood("log_likelihood", log_likelihood, findings)
    model = Model(
        flow,
        likelihood,
        twist,
        settings.likelihood_power,
        scale,
        closed_form(velocity, log_likelihood),
    )

    def at_the_end(x: Tensor) -> Tensor | None:
        with suppress(Exception), torch.no_grad():  # a flow may fail so near the end
            return Model(flow, likelihood, scale=scale).flow(x, LATEST)
        return None

    rng = ranks.generator(settings.seed)
    noise = draw_noise((count, *sizes), rng).to(place)  # line 1
    steps = method.steps(model, noise, used, rng, ranks)
    if check_path:
        steps = watch_path(steps, at_the_end, used, findings)
    if isinstance(log_likelihood, Observation) and ranks.count == 1:
        steps = watch_founders(steps, findings)
    return steps if scale == 1 else decoded(steps, lambda x: x * scale)


def with_progress(steps: Steps, settings: Settings, shown: bool) -> Iterable[Step]:
    return tqdm(steps, total=settings.steps + 1, leave=False) if shown else steps


def stream(
    velocity: Velocity,
    log_likelihood: LogLikelihood,
    shape: int | Sequence[int],
    settings: Settings | None = None,
    *,
    device: str | torch.device | None = None,
    twist: Twist | None = None,
) -> Steps:
    """Like `sample`, but yields each of the N + 1 `Step`s as it is computed.

    `velocity`, `log_likelihood`, `shape`, `settings`, `device` and `twist` are as there. Closing
    the generator stops the work.

    >>> steps = stream(lambda x, t: -x, lambda x: -x.square().sum(1), (2,), Settings(steps=10))
    >>> [step.t for step in steps if step.weight_parts is not None][-2:]
    [0.9, 1.0]
    """
    return start(velocity, log_likelihood, shape, checked_settings(settings), device, twist=twist)


def sample(
    velocity: Velocity,
    log_likelihood: LogLikelihood,
    shape: int | Sequence[int],
    settings: Settings | None = None,
    *,
    device: str | torch.device | None = None,
    record: int = 0,
    progress: bool = False,
    twist: Twist | None = None,
) -> Run:
    """Draw weighted samples of p(x | y) ∝ p(x)·p(y | x), where the flow `velocity` defines p(x).

    Args:
        velocity: Maps x of shape (B, *shape) and t of shape (B,) to (B, *shape). It must follow
            the path t·data + (1−t)·noise, so t = 0 is noise; `check_flow` tells.
        log_likelihood: Maps x to (B,), with -inf where x is impossible.
        shape: Of one sample.
        settings: By default `Settings()`.
        device: By default that of whichever of the two functions is a torch module.
        record: Keeps about that many steps in `Run.history`.
        progress: Shows a progress bar.
        twist: `twist(x, lookahead, t)` gives (B,) logs, which weigh and guide in the window in
            place of the tempered likelihood of the look-ahead. The best is log p(y | x_t).

    >>> def velocity(x, t):  # the flow to N(0, 1)
    ...     return x * ((2 * t - 1) / (t**2 + (1 - t) ** 2))[:, None]
    >>> run = sample(velocity, lambda x: -(x[:, 0] - 1) ** 2 / 2, (1,), Settings(particles=4000))
    >>> round(float(run.weights @ run.samples), 1)  # the posterior is N(1/2, 1/2)
    0.5
    """
    settings = checked_settings(settings)
    steps = stream(velocity, log_likelihood, shape, settings, device=device, twist=twist)
    return announced(drain(with_progress(steps, settings, progress), settings, record))

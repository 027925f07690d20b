"""A `Plan` says all that a run is, and `start` turns it into the run's steps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import torch
from torch import Tensor

from tftf.checks.findings import Findings
from tftf.checks.guards import GuardedLikelihood, GuardedVelocity
from tftf.checks.preflight import check_functions, check_twist, home_device, sample_shape
from tftf.core.errors import TFTFError
from tftf.core.model import LogLikelihood, Model, Twist, Velocity
from tftf.core.proposal import draw_noise
from tftf.core.ranks import ALONE, Ranks
from tftf.core.settings import Settings
from tftf.core.step import Step, Steps
from tftf.methods import METHODS, in_force
from tftf.models.closed_form import closed_form, exact_lookahead
from tftf.runs.history import decoded
from tftf.runs.record import Description
from tftf.support.device import choose_device
from tftf.support.memory import check_memory
from tftf.tuning.outcome import Tuning
from tftf.tuning.watching import collapse_of, with_findings


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Description):
    """Its settings leave nothing automatic."""

    velocity: Velocity
    log_likelihood: LogLikelihood
    shape: int | Sequence[int]  # of the sampler's states
    twist: Twist | None = None  # the look-ahead g, in the place of the settings' own
    decode: Callable[[Tensor], Tensor] | None = None  # from states to samples
    clip: bool = False  # a flow of pictures overshoots -1..1 a little
    device: str | torch.device | None = None
    check: bool = True  # whether a fault is refused, or only named
    check_founders: bool = False  # even a few pictures of an inverse problem should differ
    may_miss: bool = False  # its likelihood is a probability, which can reject the result
    seeds: Sequence[int] = ()  # one for each node, which then repeats the run with that seed
    tuning: Tuning = field(default_factory=Tuning)

    @property
    def place(self) -> torch.device:
        return place_of(self.device, self.velocity, self.log_likelihood)


def place_of(device: str | torch.device | None, *functions: object) -> torch.device:
    return home_device(*functions) if device is None else choose_device(device)


def start(
    plan: Plan, ranks: Ranks = ALONE, findings: Findings | None = None, *, watched: bool = True
) -> Steps:
    """The steps of this rank's nodes. For one seed, every method starts from the same noise.

    Unless they are `watched`, all but the last may hold tensors that are not contiguous.
    """
    check_functions(velocity=plan.velocity, log_likelihood=plan.log_likelihood)
    settings, sizes = plan.settings, sample_shape(plan.shape)
    findings = findings or Findings(refusing=plan.check)
    method, own, used = METHODS[settings.method], ranks.share(settings.nodes), _in_force(plan)
    if ranks.count > 1 and not method.resamples:
        raise TFTFError(f"{method.title} has no nodes to spread over ranks. Run it in one process.")
    count = (own.stop - own.start) * settings.particles
    check_memory(count, sizes)
    model = _model(plan, used, findings)
    for line in plan.tuning.warnings:
        findings.add(line)

    rng = [*map(ranks.generator, plan.seeds)] or ranks.generator(settings.seed)
    noise = draw_noise((count, *sizes), rng).to(plan.place)  # line 1
    if model.shortcut and method.resamples and not (watched or settings.accelerated):
        noise = noise.mT.contiguous().mT  # the closed form is quicker if the columns lie apart
    steps = method.steps(model, noise, used, rng, ranks)
    if settings.data_scale != 1:
        steps = decoded(steps, lambda x: x * settings.data_scale)
    if plan.decode:
        steps = decoded(steps, plan.decode)
    if plan.kind == "completions":
        steps = (_without_weights(step, settings.total) for step in steps)
    elif ranks.count == 1 and not plan.seeds:
        steps = _watching_founders(steps, plan, findings)
    steps = with_findings(steps, findings, settings)
    return (_clipped(step) for step in steps) if plan.clip else steps


def _in_force(plan: Plan) -> Settings:
    used, method = in_force(plan.settings), METHODS[plan.settings.method]
    if used.lookahead == "gaussian" and not plan.tuning.quadratic:
        raise TFTFError(
            'lookahead="gaussian" needs a linear observation with Gaussian noise, and a flow with '
            "a gradient. Leave lookahead at its default."
        )
    if plan.twist is None:
        return used
    check_twist(plan.twist)
    if not method.resamples:
        raise TFTFError(f"{method.title} takes no twist. Drop it, or use the method tftf.")
    if used.lookahead != "estimate":
        raise TFTFError(f"A twist takes the place of lookahead={used.lookahead!r}. Drop one.")
    return replace(used, tempering=0, epsilon2=0)  # the twist is all of g


def _model(plan: Plan, used: Settings, findings: Findings) -> Model:
    functions = (plan.velocity, plan.log_likelihood)
    twist, shortcut = plan.twist, closed_form(*functions) if plan.twist is None else None
    if used.lookahead == "exact":
        twist, shortcut = exact_lookahead(*functions, used.likelihood_power)
    model = Model(
        GuardedVelocity("velocity", plan.velocity, findings),
        GuardedLikelihood("log_likelihood", plan.log_likelihood, findings),
        None if twist is None else GuardedLikelihood("twist", twist, findings),
        used.likelihood_power,
        used.data_scale,
        shortcut,
        plan.tuning.quadratic,
    )
    model.calls = plan.tuning.calls
    return model


def _watching_founders(steps: Steps, plan: Plan, findings: Findings) -> Steps:
    for step in steps:
        if step.t == 1:
            ending = (step.particles, step.weights, step.founders)
            findings.add(collapse_of(*ending, plan.tuning, plan.check, plan.check_founders))
        yield step


def _without_weights(step: Step, total: int) -> Step:
    """Give the completions equal weights. Their importance weights would put all on one."""
    even = torch.full_like(step.weights, 1 / total)
    return replace(step, weights=even, weight_parts=None, log_evidence=math.nan)


def _clipped(step: Step) -> Step:
    return replace(step, particles=step.particles.clamp(-1, 1)) if step.t == 1 else step

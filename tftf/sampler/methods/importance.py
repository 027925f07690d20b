"""Direct importance sampling of the guided ODE, with change-of-variables densities."""

import threading
from dataclasses import replace

import torch
from torch import Tensor
from torch.nn.attention import SDPBackend, sdpa_kernel

from tftf.sampler.core.errors import BlowUpError
from tftf.sampler.core.model import LATEST, Model, chunks
from tftf.sampler.core.population import Population
from tftf.sampler.core.ranks import Rng, generators
from tftf.sampler.core.settings import Settings, beta_at
from tftf.sampler.core.step import Steps
from tftf.sampler.methods.paths import unweighted_step

MOST_EXACT_DIMENSIONS = 16  # the exact divergence takes a backward pass for each
_SWITCHING = threading.RLock()  # sdpa_kernel is process-wide, and two at once would never undo it


def direct_importance_sampling(model: Model, x: Tensor, settings: Settings, rng: Rng) -> Steps:
    """Follow v_c to x₁, follow v back to noise, and weight by p(x₁)·p(y | x₁)/q(x₁).

    In many dimensions the divergences are Hutchinson's estimates. Those are unbiased for the log
    weight, so the weight itself is too high on average, and its noise lowers the ESS further.
    """
    steps = settings.steps
    solver = _Solver(model, x, _probes(x, rng), settings)
    log_proposal = _log_normal(x)
    for n in range(steps):
        t, start = n / steps, solver.x
        strength = beta_at(settings, t) * (1 - t) / t if t else 0.0
        lookahead = solver.advance(t, 1 / steps, strength)
        yield unweighted_step(model, n, t, start, lookahead)
    x, log_proposal = solver.x, log_proposal - solver.log_volume
    last = unweighted_step(model, steps, 1.0, x, x)

    # The same probes on the way back, so that their noise cancels where the two paths agree.
    solver = _Solver(model, x, solver.probes, settings)
    for n in range(steps, 0, -1):
        solver.advance(min(n / steps, LATEST), -1 / steps, 0.0)
    log_prior = _log_normal(solver.x) + solver.log_volume

    if not (log_prior - log_proposal).isfinite().all():
        raise BlowUpError(1)

    population = Population(settings, rng)
    parts = population.reweight(model.log_likelihood(x), log_prior - log_proposal)
    yield replace(
        last,
        weights=population.weights,
        weight_parts=parts,
        calls=model.calls,
        log_evidence=population.log_evidence,
    )


class _Solver:
    """Solves dx = u dt together with ∫ ∇·u dt, the log of the growth of a volume around x."""

    def __init__(self, model: Model, x: Tensor, probes: Tensor, settings: Settings) -> None:
        self.model, self.x, self.probes = model, x, probes
        self.second_order = settings.integrator != "euler"
        self.log_volume = torch.zeros(len(x), dtype=torch.float64, device="cpu")
        self.before: tuple[Tensor, Tensor] | None = None

    def advance(self, t: float, step: float, strength: float) -> Tensor:
        """One step with u = v + strength·∇log p(y | x̂₁). Returns the look-ahead at its start."""
        pieces = chunks(self.x)
        paired = zip(pieces, self.probes.split(len(pieces[0]), dim=1), strict=True)
        parts = [self._field(chunk, probes, t, strength) for chunk, probes in paired]
        field, divergence, lookahead = map(torch.cat, zip(*parts, strict=True))
        before, self.before = self.before, (field, divergence)
        if before and self.second_order:  # Adams–Bashforth 2
            field, divergence = 1.5 * field - before[0] / 2, 1.5 * divergence - before[1] / 2
        self.x, self.log_volume = self.x + step * field, self.log_volume + step * divergence
        return lookahead

    def _field(self, x: Tensor, probes: Tensor, t: float, strength: float) -> tuple[Tensor, ...]:
        model = self.model
        # The divergence of the guidance is a second derivative, which fused attention lacks.
        with (
            _SWITCHING,
            torch.inference_mode(False),
            torch.enable_grad(),
            sdpa_kernel(SDPBackend.MATH),
        ):
            x = x.clone().requires_grad_()
            field = model.flow(x, t)
            lookahead = x + (1 - t) * field
            if strength:
                value = model.weigh(lookahead.clone(), t)
                field = field + strength * model.differentiate(value, x, t, again=True)
                model.count(likelihood_gradient=len(x), velocity_gradient=len(x))
            products = [model.pull_back(field, x, probe.clone()) * probe for probe in probes]
        divergence = torch.stack(products).flatten(2).cpu().double().sum((0, 2))
        return field.detach(), divergence, lookahead.detach()


def _probes(x: Tensor, rng: Rng) -> Tensor:
    """(P, *x.shape), such that the sum of pᵀJp over them is the trace of J, or estimates it."""
    size = x[0].numel()
    if size <= MOST_EXACT_DIMENSIONS:
        return torch.eye(size).to(x).view(size, 1, *x.shape[1:]).expand(-1, *x.shape)
    signs = torch.randint(2, (1, *x.shape), generator=generators(rng)[0], device="cpu")
    return (2 * signs - 1).to(x)


def _log_normal(x: Tensor) -> Tensor:
    """Without its constant, which cancels."""
    return -x.flatten(1).cpu().double().square().sum(1) / 2

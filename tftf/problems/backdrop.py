"""A user's model in the plane: its prior's samples and its likelihood, to draw behind a run."""

import math
from contextlib import suppress

import torch
from torch import Tensor

from tftf.sampler.checks.findings import Findings
from tftf.sampler.checks.guards import GuardedLikelihood
from tftf.sampler.checks.marginals import solved, solver
from tftf.sampler.checks.survey import Survey
from tftf.sampler.core.model import LogLikelihood
from tftf.sampler.plan import Plan
from tftf.sampler.runs.history import frame_of
from tftf.sampler.runs.record import Backdrop

PRIOR_SAMPLES, CELLS = 800, 96
WIDER = 1.6  # than the view's shorter side, so that the likelihood also fills its longer one


def prior_samples(survey: Survey) -> Tensor:
    """(n, 2). Its calls are no part of any run."""
    settings = solver(survey.pilot, PRIOR_SAMPLES)
    found = solved(survey.model.with_changes(1, 1, None), survey.pilot, settings)
    return settings.data_scale * found


def backdrop_of(plan: Plan, prior: Tensor, shape: tuple[int, ...]) -> Backdrop:
    centre, units = frame_of(prior)
    reach = WIDER * max(3.1, 1.1 * float(((prior - centre) / units).abs().quantile(0.995)))
    cells = torch.linspace(-reach, reach, 2 * CELLS + 1)[1::2]
    points = centre + units * torch.cartesian_prod(cells, cells).flip(1)
    points = points.to(torch.get_default_dtype()).view(-1, *shape).to(plan.device)
    logs = _logs_at(plan.log_likelihood, points)
    shares = (plan.settings.likelihood_power * (logs - logs.max())).exp().nan_to_num(0)
    return Backdrop(prior, shares.view(CELLS, CELLS), reach, centre, units)


def _logs_at(log_likelihood: LogLikelihood, points: Tensor) -> Tensor:
    """A likelihood that fails so far from the data is left out, and does not end the run."""
    guarded = GuardedLikelihood("log_likelihood", log_likelihood, Findings(warn=False))
    with suppress(Exception), torch.no_grad():
        logs = torch.cat([guarded(part) for part in points.split(PRIOR_SAMPLES)]).cpu().float()
        return logs.view(len(points)).nan_to_num(-math.inf, -math.inf, -math.inf)
    return torch.full((len(points),), -math.inf)

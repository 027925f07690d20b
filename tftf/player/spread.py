"""One setting of the toy repeated many times: the spread of its estimates, and that against K."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from tftf.core.errors import TFTFError
from tftf.core.settings import Settings
from tftf.core.stopping import only_while
from tftf.limits import limit
from tftf.links import Request
from tftf.methods import METHODS
from tftf.models.mixture import GaussianMixture
from tftf.plan import start
from tftf.player.messages import Message
from tftf.problems.toy import mode_membership, watched_mode

REPEATS = 40
LONGEST_RUNS = 8  # all repeats together take no more steps than this many runs at the limit
SQUARE, SQUARES = 2, 48  # a side in the posterior's deviations, and how many a row
COUNTS = (4, 16, 64, 256, 1024)


class Repeats(NamedTuple):
    mode_weights: Tensor
    misplaced: Tensor
    log_evidence: Tensor


def repeat(request: Request, repeats: int = REPEATS) -> Repeats:
    """The figures of independent runs."""
    settings, world = request.settings, request.problem.exact(request.target, request.settings)
    assert world
    # Nodes that are never resampled are independent runs, and far quicker than one at a time.
    batches: list[Settings] = [replace(settings, nodes=repeats, resample_nodes_below=0)]
    if settings.nodes > 1:
        batches = [replace(settings, seed=(settings.seed + k) % 2**32) for k in range(repeats)]
    found = []
    for batch in batches:
        (last,) = deque(start(request.problem.plan(request.target, batch)), maxlen=1)
        weights = last.weights.view(-1, settings.total) + 1e-300
        shares = weights.sum(1, keepdim=True)
        points, weights = last.particles.cpu(), weights / shares
        modes = (weights * mode_membership(world, points).view_as(weights)).sum(1)
        misplaced = misplaced_weight(world.posterior, points.view(*weights.shape, 2), weights)
        found.append((modes, misplaced, last.log_evidence + (shares[:, 0] * len(shares)).log()))
    return Repeats(*map(torch.cat, zip(*found, strict=True)))


def misplaced_weight(posterior: GaussianMixture, points: Tensor, weights: Tensor) -> Tensor:
    """For runs (R, K, 2), the total variation from the posterior over a grid of squares.

    The squares are about as wide as its components, so the prior never passes for the posterior.
    """
    deviations = posterior.covariances[:, 0, 0].sqrt()
    side = SQUARE * (posterior.weights @ deviations)
    edges = posterior.mean[:, None] + side * torch.arange(-SQUARES // 2, SQUARES // 2 + 1)
    edges[:, 0], edges[:, -1] = -math.inf, math.inf
    across, upwards = torch.special.ndtr(
        (edges[:, None] - posterior.means.T[..., None]) / deviations[:, None]
    ).diff()
    exact = (across.T * posterior.weights) @ upwards
    column, row = (torch.bucketize(points[..., k].contiguous(), edges[k, 1:-1]) for k in range(2))
    found = weights.new_zeros(len(weights), SQUARES**2).scatter_add_(
        1, column * SQUARES + row, weights
    )
    return (found - exact.flatten()).abs().sum(1) / 2


def spread(request: Request, wanted: Callable[[], bool]) -> Iterator[Message]:
    """A message for each K, the request's own first. Any other K past the limit is left out."""
    settings, world = request.settings, request.problem.exact(request.target, request.settings)
    if not world:
        raise TFTFError("Only the toy has an exact answer to compare with. Choose the toy.")
    name, index = watched_mode(world)
    request.problem.check_size(settings)
    steps = settings.steps * METHODS[settings.method].passes(settings)
    most = min(limit("TOY_WORK") // (REPEATS * settings.nodes * steps), limit("TOY_PARTICLES"))
    studies = LONGEST_RUNS * limit("TOY_STEPS") // (steps * (REPEATS if settings.nodes > 1 else 1))
    if settings.particles > most or not studies:
        raise TFTFError(
            f"{REPEATS} repeats of this run are over the limit. Lower K, M or N; "
            f"the host can raise TFTF_MAX_TOY_{'WORK' if studies else 'STEPS'}."
        )
    counts = dict.fromkeys([settings.particles, *(k for k in COUNTS if k <= most)])
    for count in list(counts)[:studies]:
        with only_while(wanted):
            found = repeat(replace(request, settings=replace(settings, particles=count)))
        ratios = found.log_evidence - world.log_evidence
        evidence = {"mean": float(ratios.exp().mean()), "log": float(ratios.mean())}
        study = {
            "name": name,
            "exact": float(world.posterior.weights[index]),
            "K": count,
            "values": found.mode_weights.tolist(),
            "misplaced": float(found.misplaced.mean()),
            "evidence": evidence if all(map(math.isfinite, evidence.values())) else None,
        }
        yield {"spread": study}

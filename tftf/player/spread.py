"""One setting of the toy repeated many times: the spread of its estimates, and that against K."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

import torch
from torch import Tensor

from tftf.core.errors import TFTFError
from tftf.core.settings import Settings
from tftf.core.stopping import only_while
from tftf.limits import limit
from tftf.links import Request
from tftf.methods import METHODS
from tftf.player.messages import Message
from tftf.problems.toy import mode_membership, watched_mode
from tftf.problems.toy_world import read_world

REPEATS = 40
LONGEST_RUNS = 8  # all repeats together take no more steps than this many runs at the limit
COUNTS = (4, 16, 64, 256, 1024)


def estimates(request: Request, repeats: int = REPEATS) -> Tensor:
    """The watched mode's weight in independent runs."""
    settings, world = request.settings, read_world(request.target)
    # Nodes that are never resampled are independent runs, and far quicker than one at a time.
    batches: list[Settings] = [replace(settings, nodes=repeats, resample_nodes_below=0)]
    if settings.nodes > 1:
        batches = [replace(settings, seed=(settings.seed + k) % 2**32) for k in range(repeats)]
    found = []
    for batch in batches:
        (last,) = deque(request.problem.stream(request.target, batch), maxlen=1)
        weights = last.weights.view(-1, settings.total) + 1e-300
        member = mode_membership(world, last.particles).cpu().view_as(weights)
        found.append((weights * member).sum(1) / weights.sum(1))
    return torch.cat(found)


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
            values = estimates(replace(request, settings=replace(settings, particles=count)))
        exact = float(world.posterior.weights[index])
        yield {"spread": {"name": name, "exact": exact, "K": count, "values": values.tolist()}}

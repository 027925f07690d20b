"""A run has missed if its own likelihood rejects its result. It then gets a node or a warning."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import repeat

import numpy as np
import torch

from tftf.sampler.checks.findings import Findings
from tftf.sampler.core.step import Step, Steps, thin
from tftf.sampler.plan import Plan, start
from tftf.sampler.runs.health import MISSED, is_gallery
from tftf.sampler.runs.history import frames_that_fit
from tftf.sampler.runs.pooling import pooled
from tftf.sampler.tuning.outcome import blame

MOST_NODES = 3
PHASES = 4  # the first step of each is always kept
LEAST_FIT = 0.5  # the weighted mean of p(y | x)
ALIKE = 0.1  # pictures that differ less, as a root mean square, are copies
ENOUGH_PICTURES, ENOUGH_SHARE = 6, 0.3  # different ones, in effect


def node_by_node(
    plan: Plan, kept_of: Callable[[Steps], Iterable[Step]]
) -> Iterator[tuple[Plan, Step]]:
    """The steps that are kept of a run. After a miss they begin again, with a further node.

    Each comes with the plan that says how many nodes it holds. The earlier nodes are not run again.
    """
    earlier: list[Step] = []
    while True:
        kept = []
        settings = replace(plan.settings, seed=_seed_of_the_last_node(plan))
        with closing(start(replace(plan, settings=settings))) as steps:
            for own, before in zip(kept_of(steps), earlier or repeat(None), strict=False):
                step = pooled(before, own) if before else own
                kept.append(step)
                if _needs_a_node(plan, step):
                    yield plan, step
                else:
                    yield plan, with_any_miss(plan, step)
        if not (kept and _needs_a_node(plan, kept[-1])):
            return
        earlier, plan = kept, replace(plan, added_nodes=plan.added_nodes + 1)


def thinned_to_fit(plan: Plan, kept: list[Step]) -> list[Step]:
    """Thin the steps again after nodes were added, since their number was chosen for one node."""
    if not plan.added_nodes:
        return kept
    count, *shape = kept[-1].particles.shape
    return list(thin(kept, max(1, frames_that_fit(count, shape) - PHASES), plan.settings))


def _seed_of_the_last_node(plan: Plan) -> int:
    """An added node gets a hashed seed, since a sweep uses seed + 1 for its next run."""
    if not plan.added_nodes:
        return plan.settings.seed
    return int(np.random.SeedSequence([plan.settings.seed, plan.added_nodes]).generate_state(1)[0])


def _needs_a_node(plan: Plan, step: Step) -> bool:
    """A run with settings of the user's own is shown as it is, since that is how one learns."""
    is_usual = plan.may_miss and plan.settings.nodes == 1 and not plan.tuning.departures
    return is_usual and plan.nodes < MOST_NODES and step.fit < LEAST_FIT


def with_any_miss(plan: Plan, step: Step) -> Step:
    """The last step of a run that has missed, or that a setting has spoilt, gets a warning."""
    if not plan.may_miss or math.isnan(step.fit):  # only the last step has a fit
        return step
    changes, findings = plan.tuning.departures, Findings()
    causes = {name: value for name, value in changes.items() if name != "particles"}
    if step.fit < LEAST_FIT:
        remedy = blame(changes, surely=False) if changes else "Try another seed, or more particles."
        share = "under 1%" if step.fit < 0.01 else f"only {step.fit:.0%}"
        tried = f"Even with {plan.nodes} nodes, its" if plan.added_nodes else "Its"
        findings.add(f"{MISSED} {tried} own likelihood gives the pictures {share}. {remedy}")
    elif causes and plan.settings.lookahead != "none" and _are_copies(step):
        findings.add(f"The weight is on copies of very few pictures. {blame(causes)}")
    return replace(step, warnings=(*step.warnings, *findings.lines))


def _are_copies(step: Step) -> bool:
    """Whether the ESS of a few pictures is too low, once near copies are counted as one."""
    if not is_gallery(step.particles):
        return False
    rows = step.particles.flatten(1).cpu().double()
    are_alike = torch.cdist(rows, rows) < ALIKE * rows.shape[1] ** 0.5
    different = 1 / float(step.weights @ are_alike.double() @ step.weights)
    return different < min(ENOUGH_PICTURES, ENOUGH_SHARE * len(rows))

"""A sweep as the page asks for it, and its cost against the host's limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from tftf.app.limits import limit, over_limit
from tftf.app.requests import PageRequest, read_link
from tftf.app.tab import Tabs, own_methods
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.methods import particle_steps
from tftf.views.sweeps.repeats import batch_size
from tftf.views.sweeps.study import RUNS, Series, Study
from tftf.views.sweeps.variation import REPETITION, Variation

MOST_VALUES = 12  # more would not fit on the page's chart


def read_study(links: Sequence[Any], form: Mapping[str, Any], tabs: Tabs) -> Study[PageRequest]:
    """Of a run and any pinned one, from the texts of the sweep's `form`. No run is made yet.

    The pinned run is left out if it is another problem's, or differs only in what is swept.
    """
    setting = form.get("setting")
    variation = (
        Variation.read(setting, form.get("values"), own_methods(tabs)) if setting else REPETITION
    )
    bases = [read_link(link, tabs) for link in links]
    series = [
        Series.of(base, variation, base.changed) for base in bases if base.tab is bases[0].tab
    ]
    if series[0].cells == series[-1].cells:
        series = series[:1]
    return Study(variation, series, RUNS.check("Seeds", form.get("runs")))


def seconds_of(request: PageRequest, runs: int) -> float:
    """The cost of a request at so many seeds, some of which are computed side by side."""
    together = min(runs, batch_size(request))
    batch = replace(request.settings, nodes=request.settings.nodes * together)
    return math.ceil(runs / together) * replace(request, settings=batch).seconds()


def check_study(study: Study[PageRequest]) -> None:
    """Against the host's limits. All its runs together count as one."""
    if (count := len(study.variation.values)) > MOST_VALUES:
        raise TFTFError(f"The page sweeps up to {MOST_VALUES} values, not {count}.")
    requests, runs = [cell.request for cell in study.cells], study.runs
    for each in requests:
        each.check_size()
    if not (quota := requests[0].tab.quota):
        return
    steps = sum(
        math.ceil(runs / batch_size(each)) * particle_steps(each.settings) // each.settings.total
        for each in requests
    )
    work = runs * sum(particle_steps(each.settings) for each in requests)
    for key, what, asked in (
        ("SWEEP_RUNS", "runs in a sweep", runs * len(requests)),
        (f"{quota}_WORK", "particle steps (M × K × N) in all of a sweep’s runs", work),
        ("SWEEP_STEPS", "time steps in a sweep, one after another", steps),
        ("SECONDS", "seconds of computing", sum(seconds_of(each, runs) for each in requests)),
    ):
        if asked > limit(key):
            raise over_limit(key, what, asked)

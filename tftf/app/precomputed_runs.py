"""The runs that are one click away in the page."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tftf.app.requests import PageRequest, opening_request, read_link
from tftf.app.tab import Tabs
from tftf.problems.images import ImageProblem
from tftf.views.lessons.examples import links_of
from tftf.views.lessons.reader import Lesson


def precomputed_runs(tabs: Tabs, lessons: Sequence[Lesson]) -> Iterator[PageRequest]:
    """The likeliest first: opening runs, lessons, examples and ready sketches, and classes."""
    openings = [opening_request(tab) for tab in tabs.values()]
    yield from openings
    for lesson in lessons:
        for example in lesson["runs"]:
            yield from (read_link(link, tabs) for link in links_of(example))
    for opening in openings:
        tab, problem = opening.tab, opening.problem
        for text in tab.examples.values():
            yield replace(opening, target=problem.parse_target(text))
        for sketch in problem.pad.ready.values() if isinstance(problem, ImageProblem) else ():
            settings = problem.settings_for(sketch, "tuned", tab.opening_changes)
            yield PageRequest(problem, sketch, settings, tab=tab)
    for opening in openings:
        for name in opening.tab.choices:
            yield replace(opening, target=opening.problem.parse_target(name))

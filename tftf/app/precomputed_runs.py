"""The runs that are one click away in the page."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tftf.problems.base import Problem
from tftf.problems.links import Request, read_link
from tftf.views.lessons import Lesson


def precomputed_runs(
    problems: Mapping[str, Problem], lessons: Sequence[Lesson]
) -> Iterator[Request]:
    """The likeliest first: opening runs, lessons, examples and ready sketches, and classes."""
    openings = list(map(Request.opening, problems.values()))
    yield from openings
    examples = [example for lesson in lessons for example in lesson["runs"]]
    links = [example[slot] for example in examples for slot in ("link", "pinned") if example[slot]]
    yield from (read_link(link, problems) for link in links)
    for opening in openings:
        problem = opening.problem
        for text in problem.examples.values():
            yield replace(opening, target=problem.parse_target(text))
        for sketch in problem.pad.ready.values() if problem.pad else ():
            settings = problem.settings_for(sketch, "tuned", problem.opening_changes)
            yield Request(problem, sketch, settings)
    for opening in openings:
        for name in opening.problem.choices:
            yield replace(opening, target=opening.problem.parse_target(name))

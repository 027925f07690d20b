"""The lessons as they stand on a host's tabs and under its limits."""

from functools import partial
from pathlib import Path

from tftf.app.requests import read_link
from tftf.app.studies import check_study, read_study
from tftf.app.tab import Tab, Tabs
from tftf.problems import PROBLEMS
from tftf.problems.loading import problem_class
from tftf.views.lessons.examples import Example, Host, links_of
from tftf.views.lessons.reader import Lesson, load_lessons


def load_course(tabs: Tabs, own: str | Path | None = None) -> list[Lesson]:
    """The shipped lessons that these tabs can show, and those in the folder `own`."""
    return load_lessons(lessons_host(tabs), own)


def lessons_host(tabs: Tabs) -> Host:
    shipped = {name for name, tab in tabs.items() if _is_as_shipped(tab)}
    return Host(partial(read_link, tabs=tabs), partial(_check_size, tabs=tabs), shipped)


def _is_as_shipped(tab: Tab) -> bool:
    problem = tab.problem
    is_ours = problem.name in PROBLEMS and isinstance(problem, problem_class(problem.name))
    return is_ours and not tab.names_model(problem)


def _check_size(example: Example, tabs: Tabs) -> None:
    for link in links_of(example):
        read_link(link, tabs).check_size()
    if example["sweep"]:
        check_study(read_study(links_of(example), example["sweep"], tabs))

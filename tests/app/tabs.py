"""Tabs and requests for tests that start from a problem."""

from tftf.app.hosting import shipped_tabs
from tftf.app.requests import PageRequest, opening_request
from tftf.app.tabs import tab_for

TABS = shipped_tabs("cpu")
PROBLEMS = {name: tab.problem for name, tab in TABS.items()}


def tabs_of(*problems):
    return {problem.name: tab_for(problem) for problem in problems}


def page_request(problem, *more):
    return PageRequest(problem, *more, tab=tab_for(problem))


def opening_of(problem):
    return opening_request(tab_for(problem))

"""A short random walk through the page. `tftf bench walk` takes a long one."""

import pytest

from tftf.lab.benchmarks.walk import SCREENS, checks
from tftf.lab.benchmarks.walk import visit as walk_through


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "screen"), list(enumerate(SCREENS)))
def test_the_page_agrees_with_itself_after_every_move(browser, server, screen, seed):
    assert list(walk_through(browser, server.url, screen, seed, 4)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ("document.querySelector('#beta [type=text]').value = 2", "control of beta"),
        ("history.replaceState(null, '', location.href + '&beta=3')", "run on the screen"),
        ("about.style = 'overflow: hidden; white-space: nowrap'", "is cut"),
        ("about.style = 'position: relative; top: 3rem'", "lies over a control"),
    ],
)
def test_the_walk_notices_a_page_that_does_not(visit, damage, fault):
    assert list(checks.faults(visit.page)) == []
    visit.page.evaluate(damage)
    assert any(fault in each for each in checks.faults(visit.page))

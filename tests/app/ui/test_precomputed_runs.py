"""The server prepares runs by their links, so a click must ask for exactly those."""

from urllib.parse import urlsplit

from tests.app.tabs import TABS
from tftf.app.precomputed_runs import precomputed_runs


def test_what_one_click_asks_for_is_prepared(open_page):
    prepared = {each.link for each in precomputed_runs(TABS, [])}
    visit = open_page()
    for click in (
        lambda: visit.choose("problem", "mnist"),
        lambda: visit.choose("target-mnist", "7"),
        lambda: (visit.choose("target-mnist-mode", "sketch"), visit.press("slant")),
        lambda: visit.choose("problem", "celebahq"),
        lambda: visit.press("serious man"),
    ):
        before = visit.page.url
        click()
        visit.page.wait_for_function("before => location.href !== before", arg=before)
        assert urlsplit(visit.page.url).query in prepared

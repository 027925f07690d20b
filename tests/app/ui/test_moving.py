"""The moving target, dragging, knots and sweeps, in the browser."""

import csv
import re
from statistics import fmean
from urllib.parse import parse_qs, urlsplit

import pytest

import tftf

SMALL = "?problem=toy&target=0.4,0.1&particles=16&steps=16"
RUN = {"particles": 16, "steps": 16}


def address(visit):
    return {key: value for key, (value,) in parse_qs(urlsplit(visit.page.url).query).items()}


def seize(visit, selector):
    """Presses the mouse on its middle, and returns a function that moves it from there."""
    box = visit.page.locator(selector).first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    visit.page.mouse.move(x, y)
    visit.page.mouse.down()
    return lambda across, down=0: visit.page.mouse.move(x + across, y + down, steps=3)


def until_figures_change(visit, act):
    before = visit.figure("Mean")
    act()
    visit.page.wait_for_function(
        "text => document.querySelector('[data-figure=Mean] dd').innerText.trim() !== text",
        arg=before,
    )


@pytest.mark.slow
@pytest.mark.parametrize("held", ["#beta [type=range]", ".tf-aim"])
def test_a_drag_changes_the_paused_picture_before_its_release_and_keeps_the_time(open_page, held):
    visit = open_page(url=SMALL, moving=True)
    visit.seek(0.5)
    visit.page.wait_for_url("**/?at=0.5*")
    link, move = visit.page.url, seize(visit, held)
    assert visit.picture_follows(lambda: until_figures_change(visit, lambda: move(40)))
    assert (visit.page.url, visit.part("time").inner_text()) == (link, "t = 0.50")
    with visit.rerun():
        visit.page.mouse.up()
    given = address(visit)
    assert visit.page.url != link
    assert visit.shows(given["target"], beta=given.get("beta", 1), **RUN)
    visit.settle()
    assert visit.part("time").inner_text() == "t = 0.50"
    assert visit.part("play").get_attribute("aria-label") == "Play"


@pytest.mark.slow
def test_a_drag_that_ends_where_it_began_leaves_the_run_as_it_was(open_page):
    visit = open_page(url=SMALL + "&beta=2")
    move = seize(visit, "#beta [type=range]")
    until_figures_change(visit, lambda: move(60))
    move(0)
    with visit.rerun():
        visit.page.mouse.up()
    assert visit.shows("0.4, 0.1", beta=2, **RUN)
    assert visit.download("Run file").suggested_filename.endswith(".npz")


@pytest.mark.slow
def test_knots_move_by_pointer_and_keyboard_and_give_way_to_the_slider_again(open_page):
    visit = open_page(url=SMALL + "&alpha=2")
    visit.press("Shape of Noise α(t)")
    visit.page.locator(".tf-knot:focus").wait_for()
    with visit.rerun():
        visit.page.keyboard.press("ArrowDown")
    first, *others = address(visit)["alpha"].split(",")
    assert others == ["0.3:6.67", "0.5:4", "0.7:2.86", "0.9:2.22"]
    assert 12 < float(first.removeprefix("0.1:")) < 20
    with visit.rerun():
        seize(visit, ".tf-knot >> nth=2")(300, 400)
        visit.page.mouse.up()
    shape = address(visit)["alpha"]
    assert shape.split(",")[2] == "0.69:0"  # it stops before its neighbour, and at the floor
    assert open_page(url=visit.page.url).shows("0.4, 0.1", alpha=shape, **RUN)
    with visit.rerun():
        visit.press("Back to the slider")
    assert visit.shows("0.4, 0.1", alpha=2, **RUN)


@pytest.mark.slow
def test_the_four_look_aheads_give_the_librarys_runs_and_tempering_comes_back(open_page):
    visit = open_page(url=SMALL + "&tempering=2")
    for choice, changes in [
        ("plug-in", {"tempering": 0}),
        ("exact", {"lookahead": "exact"}),
        ("none", {"lookahead": "none"}),
        ("estimate", {"tempering": 2}),
    ]:
        with visit.rerun():
            visit.choose("lookahead", choice)
        assert visit.shows("0.4, 0.1", **RUN, **changes)


@pytest.mark.slow
def test_the_new_views_draw_and_play_in_an_exported_file(open_page, tmp_path):
    visit = open_page(url=SMALL)
    visit.download("Offline player (HTML)").save_as(file := tmp_path / "run.html")
    offline = open_page(url=file.as_uri())
    offline.seek(0.5)
    assert offline.picture_follows(lambda: offline.press("Show g"))
    assert offline.picture_follows(lambda: offline.press("x against t"), "genealogy")
    assert offline.picture_follows(lambda: offline.seek(0.95), "genealogy")


@pytest.mark.slow
def test_draws_from_the_prior_cost_as_much_and_the_next_rival_inherits_nothing(open_page):
    visit = open_page(url=SMALL)
    with visit.rerun():
        visit.press("Compare", "many draws from the prior, weighted, at the same cost")
    now, pinned = (
        int(visit.figure("Network calls", side).replace(",", ""))
        for side in (".tf-live", ".tf-pinned")
    )
    assert 0 <= pinned - now < 17  # less than one more particle's
    with visit.rerun():
        visit.press("Compare", "TDS")
    assert visit.shows("0.4, 0.1", method="tds", **RUN)


@pytest.mark.slow
def test_a_sweep_has_a_link_and_a_second_series_and_its_dots_play_their_runs(open_page, toy):
    visit = open_page(url=SMALL)
    with visit.rerun():
        visit.press("Compare", "FMPS")
    visit.press("Compare", "Sweep a setting over several values")
    visit.page.locator("#sweep [name=values]").fill("4, 32")
    visit.page.locator("#sweep [name=runs]").fill("5")
    visit.page.keyboard.press("Enter")
    visit.page.wait_for_url(re.compile("runs%3D5"))
    shared = open_page(url=visit.page.url)
    shared.page.wait_for_selector("#sweep[data-state=done]")
    with shared.page.expect_download() as arriving:
        shared.press("CSV")
    rows = list(csv.DictReader(arriving.value.path().read_text().splitlines()))
    expected = tftf.sweep(toy, "0.4, 0.1", "particles", [4, 32], 5, toy.settings(steps=16))
    assert [row["series"] for row in rows] == ["now"] * 10 + ["pinned"] * 10
    assert [float(row["error"]) for row in rows[10:]] == pytest.approx(
        [r["error"] for r in expected]
    )

    chart = shared.part("sweep-chart")
    for _ in range(4):  # to the pinned series at K = 32
        chart.press("ArrowRight")
    seed = int(re.search(r"Seed (\d+)", shared.part("sweep-note").inner_text())[1])
    with shared.rerun():
        chart.press("Enter")
    assert shared.shows("0.4, 0.1", particles=32, steps=16, seed=seed)
    assert parse_qs(address(shared)["sweep"])["of"][0].count("method=fmps") == 1


@pytest.mark.slow
def test_repeats_tell_the_mean_error_and_both_means_of_the_evidence(open_page, toy):
    visit = open_page(url=SMALL)
    visit.press("Compare", "Repeat this run many times")
    note = visit.part("sweep-note").filter(has_text="over 40 runs").inner_text()
    rows = tftf.sweep(toy, "0.4, 0.1", "particles", [16], 40, toy.settings(steps=16))
    assert f"{fmean(row['error'] for row in rows):.3g} ±" in note
    gap = fmean(row["log_evidence"] for row in rows) - toy.parse_target("0.4, 0.1").log_evidence
    assert f"off by {gap:.2f}".replace("-", "−") in note


@pytest.mark.slow
def test_a_sweep_of_images_fills_in_can_be_stopped_and_names_a_limit(open_page):
    sweep = "sweep=vary%3Dbeta%26values%3D0%2B1%26runs%3D100"
    visit = open_page(url=f"?{sweep}&problem=mnist&particles=2&steps=4")
    status = visit.part("sweep-status")
    status.filter(has_text=re.compile(r"\b[1-9]\d* of 200")).wait_for()
    visit.page.locator("#sweep").get_by_role("button", name="Stop").click()
    stopped = status.inner_text()
    assert stopped.startswith("Stopped.")
    visit.page.wait_for_timeout(600)
    assert status.inner_text() == stopped
    visit.page.locator("#sweep [name=runs]").fill("600")
    visit.page.keyboard.press("Enter")
    status.filter(has_text="TFTF_MAX_SWEEP_RUNS").wait_for()

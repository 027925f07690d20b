"""What a newcomer, a student and a lecturer meet, in Chromium."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.app.ui.conftest import OPENING

DIGITS = "?problem=mnist&particles=6&steps=12&resample_below=1"
# For each piece of text in sight, and each that a canvas draws, its size in CSS pixels.
TEXT_SIZES = """async () => {
  const sizes = [], draw = CanvasRenderingContext2D.prototype.fillText;
  CanvasRenderingContext2D.prototype.fillText = function (...given) {
    sizes.push(this.font.match(/([\\d.]+)px/)[1] * this.getTransform().a / devicePixelRatio || 99);
    draw.apply(this, given);
  };
  document.querySelector("[data-part=back]").click();
  for (const _ of "ab") await new Promise(requestAnimationFrame);
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { parentElement: node, data } = walker.currentNode;
    const size = parseFloat(getComputedStyle(node).fontSize);
    if (data.trim() && node.checkVisibility()) sizes.push(size);
  }
  return sizes;
}"""


@pytest.mark.slow
def test_the_first_screen_says_what_this_is_and_where_to_start(open_page):
    page = open_page(url="").page
    expect(page.locator("#brand")).to_contain_text("Training-Free Targeted Flow")
    expect(page.locator("#goal")).to_contain_text("Sequential Monte Carlo steers")
    assert page.get_by_role("link", name="The paper").get_attribute("href").endswith("2602.12932")
    assert page.locator(".tf-mark").count() >= 3
    expect(page.get_by_role("button", name="Start here")).to_be_in_viewport()


@pytest.mark.slow
def test_a_lessons_changes_end_with_it_and_a_rival_is_named_with_a_way_back(open_page):
    visit = open_page()
    rival = visit.page.locator("#rival p")
    with visit.rerun():
        visit.press("Start here")
    assert "problem=mnist" in visit.page.url
    with visit.rerun():
        visit.press("Close the lessons")
    assert visit.shows(**OPENING)
    assert not rival.is_visible()
    visit = open_page(url="?method=fmps&particles=8")
    expect(visit.page.locator("#rival p")).to_contain_text("Method: FMPS")
    with visit.rerun():
        visit.press("Back to TFTF")
    assert visit.shows("0,0", particles=8)


@pytest.mark.slow
def test_a_link_to_a_lesson_brings_its_picture_and_the_ledger_ends_in_the_likelihood(
    open_page, toy
):
    visit = open_page(url="?lesson=6a-cancel")
    expect(visit.part("time")).to_have_text("t = 0.00")
    with visit.rerun():
        visit.press("Show me without predicting")
    expect(visit.part("ledger-sum")).to_contain_text("the likelihood of its end")
    visit.seek(1)
    founder = int(re.search(r"founder (\d+)", visit.part("who").inner_text())[1])
    run = toy.sample("0.4,0.1", toy.settings(particles=32, resample_below=0.9))
    k = run.weights.masked_fill(run.founders != founder, 0).argmax()
    shown = re.match(r"= (\S+),", visit.part("ledger-sum").inner_text())[1].replace("−", "-")
    exact = float(toy.likelihood(run.target)(run.samples)[k].exp())
    assert float(shown) == pytest.approx(exact, rel=0.05, abs=6e-4)


@pytest.mark.slow
def test_pictures_travel_over_the_map_and_ride_in_the_genealogy(open_page):
    visit = open_page(url=DIGITS)
    chosen = visit.page.locator("[data-shown][aria-pressed=true]")
    expect(chosen).to_have_attribute("data-shown", "lookahead")
    visit.seek(0.5)
    expect(chosen).to_have_attribute("data-shown", "paths")
    black = """(canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
      .data.filter((value, i, all) => i % 4 === 3 && value === 255 && all[i - 1] < 9).length"""
    assert min(visit.part(view).evaluate(black) for view in ("particles", "genealogy")) > 500
    assert visit.picture_follows(lambda: visit.seek(0.3))
    assert "serve as examples" in visit.part("remark").inner_text()


@pytest.mark.slow
def test_the_curves_follow_a_slider_before_its_run_has_come(visit):
    visit.page.route("**/queue/join*", lambda route: route.abort())
    slider = visit.page.get_by_role("slider", name="Noise α(t)")
    assert visit.picture_follows(lambda: slider.press("PageUp"), "schedule")


@pytest.mark.slow
def test_a_collapsed_run_says_so(open_page):
    visit = open_page(url="?preset=paper&particles=16&interval=0.05,1&steps=200")
    expect(visit.part("remark")).to_contain_text("That comes from tempering=0")
    assert "±" not in visit.figure("mode's weight")
    assert re.fullmatch(
        r"0\.\d+ ± 0\.0\d+ exact 0.750", open_page(url="?seed=1").figure("mode's weight")
    )


@pytest.mark.slow
def test_the_footer_has_the_microscopes_numbers_between_two_steps(open_page):
    visit = open_page(url="?particles=12&steps=10")
    visit.press("Microscope")
    visit.seek(0.48)
    visit.player.press("ArrowDown")
    visit.settle()
    here, there = (
        re.findall(r"\d\.\d+", visit.part(n).inner_text()) for n in ("act-numbers", "parts")
    )
    assert here[:3] == there != []


@pytest.mark.slow
def test_a_comparison_names_its_presets_and_goes_into_its_link_and_exports(open_page, tmp_path):
    visit = open_page(url="?particles=8&steps=8")
    with visit.rerun():
        visit.press("Compare", "the paper preset")
    names = visit.part("name").all_inner_texts()
    assert names == ["Now: TFTF · paper preset", "Pinned: TFTF · tuned preset · Steps N 8"]
    assert visit.part("name").evaluate_all("all => all.every(n => n.scrollWidth <= n.clientWidth)")
    assert "steps=8" in parse_qs(urlsplit(visit.page.url).query)["pinned"][0]
    visit.download("Offline player (HTML)").save_as(tmp_path / "both.html")
    for url in (visit.page.url, (tmp_path / "both.html").as_uri()):
        expect(open_page(url=url).part("name")).to_have_text(names, timeout=60_000)


@pytest.mark.slow
def test_in_a_lecture_hall_the_type_is_large_and_one_view_can_fill_the_screen(open_page):
    visit = open_page(viewport={"width": 1920, "height": 1080})
    sizes = visit.page.evaluate(TEXT_SIZES)
    assert sum(size >= 15 for size in sizes) > 0.95 * len(sizes) > 60
    results = visit.page.locator(".tf-results").bounding_box()
    assert 1040 < results["y"] + results["height"] <= 1080
    visit.press("Present", "genealogy")
    visit.settle()
    box = visit.part("genealogy").bounding_box()
    assert (box["width"] > 1300, box["height"] > 550) == (True, True)
    assert visit.page.locator("#controls .track:visible").count() == 4
    assert not visit.part("particles").is_visible()
    visit.page.keyboard.press("Escape")
    expect(visit.part("particles")).to_be_visible()


@pytest.mark.slow
def test_on_a_phone_the_picture_stays_in_sight_beside_each_slider(open_page):
    visit = open_page(viewport={"width": 390, "height": 844})
    for name in ("alpha", "beta", "interval", "particles"):
        slider = visit.page.locator(f"#{name} .track")
        slider.evaluate("node => node.scrollIntoView({ block: 'end' })")
        picture = visit.part("particles").bounding_box()
        assert (
            0 <= picture["y"] < picture["y"] + picture["height"] < slider.bounding_box()["y"] < 844
        )

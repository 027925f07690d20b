"""Drawing the observation, in Chromium."""

import re
from dataclasses import replace
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import tftf
from tftf.problems.pictures.reading import read_sketch

MNIST = tftf.load_problem("mnist", "cpu")


def asked(visit):
    return MNIST.parse_target(parse_qs(urlsplit(visit.page.url).query)["target"][0])


def stroke(visit, start, end, problem="mnist"):
    box, mouse = (
        visit.page.locator(f"#target-{problem}-pad canvas").bounding_box(),
        visit.page.mouse,
    )
    for (x, y), press in ((start, mouse.down), (end, mouse.up)):
        mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
        press()


@pytest.mark.slow
def test_a_stroke_starts_a_run_that_a_link_gives_again(open_page):
    visit = open_page(url="?problem=mnist&particles=2&steps=4")
    visit.choose("target-mnist-mode", "sketch")
    with visit.rerun():
        visit.press("bar")
    expect(visit.page.locator("#adjusted")).to_contain_text(
        "the page changed Noise α(t), Resampling"
    )
    assert visit.box("interval").last.input_value() == "0.8"
    assert visit.page.locator(".tf-bars span").count() == 10
    assert visit.picture_follows(lambda: visit.press("Sketch on top"))
    with visit.rerun():
        visit.press("Clear")
    assert str(asked(visit)) == "3"
    with visit.rerun():
        stroke(visit, (0.5, 0.25), (0.5, 0.75))
    upright = asked(visit)
    assert upright.drawn.equal(upright.seen)
    assert upright.seen.any(0).nonzero().flatten().tolist() == [13, 14]
    assert visit.box("particles").input_value() == "2"
    visit.press("surely blank")
    with visit.rerun():
        stroke(visit, (0.1, 0.1), (0.3, 0.1))
    assert set(asked(visit).values.flatten().tolist()) == {-1, 1}
    with visit.rerun():
        visit.press("Undo")
    with visit.rerun():
        visit.choose("target-mnist-mode", "both")
    assert asked(visit) == replace(upright, also=MNIST.parse_target("3"))
    again = open_page(url=visit.page.url)
    assert asked(again) == asked(visit)
    assert again.figure("Ink covered") == visit.figure("Ink covered")


@pytest.mark.slow
def test_part_of_a_sample_or_of_a_file_is_kept_and_completed(open_page, tmp_path):
    visit = open_page(url="?problem=mnist&steps=4")
    visit.choose("target-mnist-mode", "sketch")
    with visit.rerun():
        visit.press("Keep a sample")
    digits = MNIST.sample("3", MNIST.settings(steps=4))
    heaviest = digits.samples[digits.weights.argmax()]
    assert (asked(visit).colours - heaviest).abs().max() < 0.05
    note = visit.page.locator("#target-mnist-pad .note")
    expect(note).to_contain_text("Now rub out")
    with visit.rerun():
        stroke(visit, (0.02, 0.85), (0.98, 0.85))
    assert asked(visit).seen[:18].all()
    assert not asked(visit).seen[21:27].any()
    expect(visit.part("remark")).to_contain_text("plausible completions")
    expect(visit.part("sentence")).to_contain_text("They have no weights")
    assert (visit.part("ess").inner_text(), visit.figure("ESS")) == ("no weights", "–")
    with visit.rerun():
        visit.box("particles").fill("16")
    assert visit.figure("ESS").endswith("of 16")

    (path := tmp_path / "mine.png").write_text("no picture")
    visit.page.locator("#target-mnist-pad [type=file]").set_input_files(path)
    expect(note).to_contain_text("damaged or is no picture")
    picture = Image.new("RGBA", (500, 280))
    picture.paste("black", (0, 120, 500, 140))
    picture.save(path)
    with visit.rerun():
        visit.page.locator("#target-mnist-pad [type=file]").set_input_files(path)
    assert asked(visit).seen.all(1).nonzero().flatten().tolist() == [12, 13]
    assert asked(visit).values.min() == 1


@pytest.mark.slow
def test_the_page_and_the_command_make_the_same_sketch_of_a_file(open_page, tmp_path):
    paper = Image.new("I;16", (700, 500), 2500)
    paper.paste(Image.new("I;16", (9, 120), 300), (80, 60))
    paper.save(path := tmp_path / "one.tif")
    visit = open_page(url="?problem=mnist&particles=2&steps=4")
    visit.choose("target-mnist-mode", "sketch")
    with visit.rerun():
        visit.page.locator("#target-mnist-pad [type=file]").set_input_files(path)
    expect(visit.page.locator("#target-mnist-pad .note")).to_contain_text("digit was cut out")
    with pytest.warns(UserWarning, match="digit was cut out"):
        assert asked(visit) == read_sketch(path, (1, 28, 28))


@pytest.mark.slow
def test_a_picture_on_its_way_waits_in_its_tab_and_gives_way_to_a_stroke(open_page, tmp_path):
    paper = Image.new("L", (140, 140), 255)
    paper.paste(0, (66, 20, 74, 120))
    paper.save(path := tmp_path / "one.png")
    visit, held = open_page(url="?problem=mnist&particles=2&steps=4"), []
    pad = visit.page.locator("#target-mnist-pad")
    visit.choose("target-mnist-mode", "sketch")
    visit.page.route(re.compile("/component_server"), lambda route: held.append(route))
    pad.locator("[type=file]").set_input_files(path)
    with visit.rerun():
        stroke(visit, (0.3, 0.5), (0.5, 0.5))
    drawn = asked(visit)
    held.pop().continue_()
    expect(pad.locator(".note")).to_contain_text("Your picture was not opened")
    assert asked(visit) == drawn

    pad.locator("[type=file]").set_input_files(path)
    with visit.rerun():
        visit.choose("problem", "toy")
    held.pop().continue_()
    expect(pad.locator(".note")).to_contain_text("rub out a part")
    with visit.rerun():
        visit.choose("problem", "mnist")
    assert asked(visit).seen.all()
    with visit.rerun():
        visit.press("Clear")
    with visit.rerun():
        stroke(visit, (0.3, 0.5), (0.5, 0.5))  # with ink, although the picture chose the eraser
    assert asked(visit) == drawn


@pytest.mark.slow
def test_undo_goes_on_from_where_back_has_led(open_page):
    visit, addresses = open_page(url="?problem=mnist&particles=2&steps=4"), []
    visit.choose("target-mnist-mode", "sketch")
    for y in (0.4, 0.5, 0.6):
        with visit.rerun():
            stroke(visit, (0.4, y), (0.5, y))
        addresses.append(visit.page.url)
    with visit.rerun():
        visit.page.go_back()
    with visit.rerun():
        visit.press("Undo")
    assert visit.page.url == addresses[0]


@pytest.mark.slow
def test_a_switch_makes_a_whole_digit_and_shows_when_a_drawing_must_be_one(open_page):
    visit = open_page(url="?problem=mnist&particles=2&steps=4")
    visit.choose("target-mnist-mode", "sketch")
    whole = visit.page.get_by_label("It is a whole digit")
    for act, expected in (
        (lambda: stroke(visit, (0.5, 0.3), (0.5, 0.65)), False),
        (whole.check, True),
        (whole.uncheck, False),
        (lambda: stroke(visit, (0.5, 0.1), (0.5, 0.9)), True),
    ):
        with visit.rerun():
            act()
        assert (asked(visit).is_whole_digit, whole.is_checked()) == (expected, expected)
    expect(visit.page.locator("#target-mnist-whole")).to_contain_text("too large")
    assert whole.is_disabled()
    with visit.rerun():
        visit.press("Undo")
    assert (asked(visit).is_whole_digit, whole.is_checked()) == (False, False)


@pytest.mark.slow
def test_a_portrait_is_moved_and_zoomed_and_a_hole_stays(open_page, tmp_path):
    def seen():
        target = parse_qs(urlsplit(visit.page.url).query)["target"][0]
        return tftf.load_problem("celebahq", "cpu").parse_target(target).picture

    portrait = Image.new("RGB", (400, 600), "blue")
    portrait.paste("red", (150, 100, 250, 200))  # a quarter of the width, above the middle
    portrait.save(path := tmp_path / "portrait.png")
    visit = open_page(url="?problem=celebahq&particles=2&steps=4")
    visit.choose("target-celebahq-mode", "sketch")
    pad = visit.page.locator("#target-celebahq-pad")
    with visit.rerun():
        pad.locator("[type=file]").set_input_files(path)
    expect(pad.locator(".outline")).to_be_visible()
    with visit.rerun():
        stroke(visit, (0.5, 0.125), (0.5, 0.5), "celebahq")
    with visit.rerun():
        visit.press("rub out")
        stroke(visit, (0.1, 0.9), (0.1, 0.9), "celebahq")
    with visit.rerun():
        visit.press("move and zoom the picture")
        pad.get_by_label("Zoom", exact=True).fill("1")
    red = np.array(seen())[..., 0] > 127
    assert np.ravel([ends[[0, -1]] for ends in np.nonzero(red)]) == pytest.approx(
        [16, 47] * 2, abs=1
    )
    assert (seen().getpixel((6, 57))[3], seen().getpixel((57, 57))) == (0, (0, 0, 255, 255))


@pytest.mark.slow
def test_a_stopped_run_has_no_sample_to_keep(open_page):
    visit = open_page(url="?problem=mnist&particles=2&steps=4")
    visit.choose("target-mnist-mode", "sketch")
    visit.unfold()
    visit.box("steps").fill("2000")
    visit.box("steps").press("Enter")
    visit.wait("running")
    visit.press("Stop")
    visit.wait("stopped")
    visit.press("Keep a sample")
    expect(visit.page.locator("#target-mnist-pad .note")).to_contain_text("has not finished")

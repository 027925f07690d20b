"""Sketches: reading them, their text, and the runs through them."""

import io
import math
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

import tftf
from tests.app.tabs import page_request, tabs_of
from tftf import TFTFError, load_problem, load_run
from tftf.app.requests import read_link
from tftf.cli import main
from tftf.problems.completing import WHOLE_DIGIT
from tftf.problems.pictures.reading import read_sketch
from tftf.problems.pictures.sketch import PEN, Sketch, drawn
from tftf.problems.pictures.strokes import centre_line
from tftf.views.export import render
from tftf.views.pixels import as_pixels

MNIST = load_problem("mnist", "cpu")
BAR = drawn(MNIST.pad.ready_strokes["bar"], MNIST.shape)


def bar_on(paper, ink, mode, size=(400, 300)):
    """A bar across the middle, as tall as a seventh of the picture."""
    picture, (width, height) = Image.new(mode, size, paper), size
    picture.paste(ink, (0, round(3 * height / 7), width, round(4 * height / 7)))
    return picture


def turned_by_a_phone():
    picture = bar_on("white", "black", "RGB").rotate(90, expand=True)
    picture.getexif()[0x0112] = 6
    return picture


@pytest.mark.filterwarnings("ignore:.*dark ink")
@pytest.mark.parametrize(
    ("picture", "name", "whole"),
    [
        (bar_on(0, 255, "L"), "grey.png", True),
        (bar_on((225, 220, 200), (40, 40, 90), "RGB"), "paper.jpg", True),
        (bar_on("white", "black", "RGB").convert("P"), "palette.png", True),
        (bar_on("white", "black", "RGB").convert("CMYK"), "print.jpg", True),
        (bar_on(1, 0, "1", (28, 28)), "bits.png", True),
        (Image.fromarray(np.array(bar_on(1, 255, "L"), np.uint16) * 257), "deep.png", True),
        (turned_by_a_phone(), "phone.jpg", True),
        (bar_on((0, 0, 0, 0), "white", "RGBA"), "light.png", False),
        (bar_on((255, 255, 255, 0), "black", "RGBA", (3000, 3000)), "dark.png", False),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_pictures_as_people_save_them_give_the_same_bar(picture, name, whole, tmp_path):
    picture.save(tmp_path / name, exif=picture.getexif())
    sketch = read_sketch(tmp_path / name, MNIST.shape, 0.5)
    inked = torch.zeros(28, 28, dtype=torch.bool).masked_scatter(sketch.seen, sketch.values > 0.5)
    assert inked.all(1).nonzero().flatten().tolist() == [12, 13, 14, 15]
    assert (int(inked.sum()), int(sketch.seen.sum())) == (112, 784 if whole else 112)
    assert not whole or sketch.values.median() < -0.95


def test_a_hairline_on_a_large_canvas_stays_observed(tmp_path):
    picture = Image.new("RGBA", (2000, 2000))
    picture.paste("red", (500, 1030, 1500, 1036))
    picture.save(tmp_path / "thin.png")
    sketch = read_sketch(tmp_path / "thin.png", (3, 32, 32), 0.5)
    assert sketch.values.T.tolist() == [[1, -1, -1]] * 16


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("mnist --observed clear.png", "wholly transparent"),
        ("mnist --observed cut.png", "damaged or is no picture"),
        ("mnist --observed huge.png", "over 64,000,000 pixels"),
        ("mnist --observed none.png", "Check the path"),
        ("mnist --observed bar.png --noise 0", "noise must be a number from 0.02"),
        ("mnist --noise 0.2", "Give --observed"),
        ("toy --observed bar.png", "no pictures"),
    ],
)
def test_a_picture_that_cannot_serve_gets_one_line(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Image.new("RGBA", (40, 40)).save("clear.png")
    Path("bar.png").write_bytes(BAR.png)
    Path("cut.png").write_bytes(BAR.png[:50])
    Image.new("1", (9000, 9000)).save(file := io.BytesIO(), "png")
    Path("huge.png").write_bytes(file.getvalue()[:100])  # decoding it would call it damaged
    assert main(["sample", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@given(st.integers(0, 2**32 - 1), st.floats(0.02, 3), st.sampled_from(["", "a man & #1\na woman"]))
def test_any_sketch_comes_back_from_its_link(seed, noise, prompt):
    faces = load_problem("celebahq", "cpu")
    pixels = np.random.default_rng(seed).integers(0, 256, (64, 64, 4), np.uint8)
    sketch = Sketch.of(Image.fromarray(pixels), faces.shape, noise)
    request = page_request(
        faces,
        replace(sketch, also=faces.parse_target(prompt)) if prompt else sketch,
        faces.settings(),
    )
    assert read_link(request.link, tabs_of(faces)) == request


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BAR.url[:-9], "damaged"),
        (f"{BAR}\ncat", "no class"),
        (drawn(MNIST.pad.ready_strokes["bar"], (1, 16, 16)).url, "28×28"),
    ],
    ids=["cut", "class", "size"],
)
def test_a_damaged_text_is_refused(text, cause):
    with pytest.raises(TFTFError, match=cause):
        MNIST.parse_target(text)


X = torch.rand(3, 1, 28, 28, generator=torch.Generator().manual_seed(0))
SEVEN = drawn([((255,) * 3, 0.08, [(0.1, 0.05), (0.7, 0.05), (0.3, 0.95)])], MNIST.shape)


def gaussian(values, mean, noise):
    return torch.distributions.Normal(mean, noise).log_prob(values).flatten(1).sum(1)


@pytest.mark.parametrize(("ending", "noise"), [("", 0.5), (" noise 0.3", 0.3)])
def test_a_released_sketch_keeps_its_likelihood_and_multiplies_with_a_class(ending, noise):
    through = gaussian(X[:, 0, BAR.seen], 1.0, noise)
    found = MNIST.likelihood(f"{BAR.url}{ending}\n7")(X)
    torch.testing.assert_close(found, through + MNIST.likelihood("7")(X))


def test_a_stroke_is_a_line_with_blank_beside_it_and_a_picture_has_its_own_noise():
    pixels = np.zeros((28, 28, 4), np.uint8)
    pixels[10, 5:15], pixels[25:, :] = (255, 255, 255, PEN), (51, 51, 51, 255)
    sketch = Sketch.of(Image.fromarray(pixels), MNIST.shape, 0.2, 0.3)
    assert MNIST.parse_target(str(sketch)) == sketch
    likelihood, x = MNIST.likelihood(sketch), X.clone().requires_grad_()
    (gradient,) = torch.autograd.grad(likelihood(x).sum(), x)
    means = torch.tensor([0, -1, -1, 0, 0.9, 0, -1, -1, 0, -0.6])
    noises = torch.tensor(
        [math.inf, 2.25, 2.25, math.inf, 0.3, math.inf, 2.25, 2.25, math.inf, 0.2]
    )
    rows = [*range(6, 15), 26]
    torch.testing.assert_close(gradient[:, 0, rows, 9], (means - X[:, 0, rows, 9]) / noises**2)


@given(
    st.lists(st.tuples(*[st.floats(0.05, 0.95)] * 2), min_size=2, max_size=4), st.floats(0.04, 0.14)
)
def test_a_centre_line_is_connected_thin_and_reaches_along_its_whole_stroke(points, width):
    band = drawn([((255,) * 3, width, points)], MNIST.shape).seen
    line = centre_line(band)
    pieces = [ndimage.label(each, np.ones((3, 3)))[1] for each in (line, band)]
    assert not (line & ~band).any()
    assert pieces[0] == pieces[1]
    assert not ndimage.binary_erosion(line, np.ones((3, 3))).any()
    assert ndimage.distance_transform_edt(~line)[band].max() < 6


@pytest.mark.slow
@pytest.mark.parametrize("also", ["", "\n7"])
def test_a_large_digit_drawn_off_centre_comes_back_as_thin_as_handwriting(also):
    run = MNIST.sample(target := MNIST.parse_target(f"{SEVEN}{also}"))
    assert MNIST.class_shares(run)["7"] > 0.9
    assert run.mean(lambda x: (x > 0).flatten(1)).mean() < 0.2  # real digits have 0.13
    assert MNIST.judge(run, target).remark == WHOLE_DIGIT
    rows, columns = SEVEN.placed.seen.nonzero().T.float()
    assert (rows.mean(), columns.mean()) == pytest.approx((14, 14), abs=0.7)
    assert 18 <= rows.max() - rows.min() + 1 <= 21


@pytest.mark.slow
def test_a_class_that_does_not_fit_the_sketch_is_named():
    target = MNIST.parse_target(f"{SEVEN}\n0")
    verdict = MNIST.judge(MNIST.sample(target), target)
    assert verdict.failed
    assert "and “0” do not fit together" in verdict.remark


def test_the_look_ahead_of_a_sketch_widens_each_variance_by_what_is_open():
    sketch, t = Sketch.of(BAR.picture, MNIST.shape, 0.2), 0.4
    settings = MNIST.settings(tempering=None, likelihood_power=2)
    found = MNIST.plan(sketch, settings).twist(X, X, torch.full((3,), t))
    expected = gaussian(X[:, 0, BAR.seen], 1.0, (0.2**2 / 2 + (0.6 / t) ** 2) ** 0.5)
    torch.testing.assert_close(found.diff(), expected.diff())


def test_the_tempering_of_a_sketch_and_of_a_class_beside_it_grows_in_step_with_the_power():
    sketch, t, power = Sketch.of(BAR.picture, MNIST.shape, 0.2), 0.4, 3
    settings = MNIST.settings(tempering=1.5, likelihood_power=power)
    alone, both = (
        MNIST.plan(each, settings).twist(X, X, torch.full((3,), t))
        for each in (sketch, replace(sketch, also=MNIST.parse_target("7")))
    )

    def trusted(tempering, target):
        share = t**2 / (t**2 + power * tempering * (1 - t) ** 2)
        return share * power * MNIST.likelihood(target)(X)

    torch.testing.assert_close(alone.diff(), trusted(1.5, sketch).diff(), rtol=1e-3, atol=1e-3)
    expected = trusted(MNIST.settings().tempering, "7")
    torch.testing.assert_close(both - alone, expected, rtol=1e-3, atol=1e-3)


@pytest.mark.slow
def test_a_rubbed_out_mouth_smiles_and_the_rest_stays():
    faces = load_problem("celebahq", "cpu")
    serious = faces.sample("a serious man", faces.settings(particles=4)).resample(1)[0]
    pixels = np.array(Image.fromarray(as_pixels(serious)).convert("RGBA"))
    pixels[39:57, 16:48] = 0
    sketch = Sketch.of(Image.fromarray(pixels), faces.shape)
    sketch = replace(sketch, also=faces.parse_target("smiling"))
    run = faces.sample(sketch, faces.settings_for(sketch, "tuned", {"nodes": 4}))
    assert (run.samples - serious)[:, :, sketch.seen].square().mean().sqrt() < 0.12
    assert sum(faces.judge(run, sketch).correct) >= 3


@pytest.mark.slow
def test_a_stroke_is_covered_by_several_digits_and_goes_into_the_exports(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("bar.png").write_bytes(BAR.png)
    assert main(["sample", "mnist", "--observed", "bar.png", "--out", "run.npz"]) == 0
    run = tftf.load_run("run.npz")
    assert MNIST.parse_target(run.target) == BAR
    assert run.mean(lambda x: x[:, 0, centre_line(BAR.seen)] > 0).mean() > 0.9
    assert sum(share > 0.05 for share in MNIST.class_shares(run).values()) >= 2
    assert "Classes, by weight" in capsys.readouterr().out
    assert "observed" in render(run, "svg").decode()
    with zipfile.ZipFile(io.BytesIO(render(run, "zip"))) as archive:
        assert archive.read("observed.png") == BAR.png


@pytest.mark.slow
def test_half_a_digit_gets_different_completions_that_claim_no_posterior():
    digit = MNIST.sample("2", MNIST.settings(particles=4))
    pixels = np.array(Image.fromarray(as_pixels(digit.resample(1)[0])).convert("RGBA"))
    pixels[14:] = 0
    half = Sketch.of(Image.fromarray(pixels), MNIST.shape, 0.2)
    verdict = MNIST.judge(run := MNIST.sample(half), half)
    assert float(verdict.figures[0].value) < 1.5 * 0.2
    assert torch.pdist(run.samples[:, :, 14:].flatten(1)).mean() > 5
    assert (math.isnan(run.log_evidence), "not a weighted posterior" in verdict.remark) == (
        True,
        True,
    )
    with pytest.warns(tftf.TFTFWarning, match="weight is on one founder"):
        MNIST.sample(replace(half, noise=0.1), replace(run.settings, nodes=1, particles=8))


@pytest.mark.parametrize("shade", [0, 130])
def test_a_thin_pen_on_a_large_sheet_is_still_ink(tmp_path, shade):
    picture = Image.new("L", (1000, 1000), 255)
    picture.paste(shade, (0, 510, 1000, 515))
    picture.save(tmp_path / "pen.png")
    with pytest.warns(UserWarning, match="dark ink"):
        rows = read_sketch(tmp_path / "pen.png", MNIST.shape, 0.5).values.view(28, 28).mean(1)
    assert rows.tolist() == [-1] * 14 + [1] + [-1] * 13


@pytest.mark.parametrize(
    ("points", "whole", "if_unstated"),
    [
        ([(0.4, 0.2), (0.6, 0.2), (0.4, 0.8)], True, True),
        ([(0.05, 0.05), (0.3, 0.05), (0.1, 0.5)], True, True),
        ([(0.35, 0.2), (0.62, 0.2), (0.62, 0.5), (0.35, 0.5), (0.35, 0.2)], False, True),
        ([(0.63, 0.28), (0.4, 0.28), (0.4, 0.47), (0.63, 0.55), (0.4, 0.72)], True, True),
        ([(0.6, 0.3), (0.45, 0.75)], False, False),
        ([(0.02, 0.05), (0.3, 0.05)], False, False),
    ],
    ids=[
        "a seven",
        "a seven in a corner",
        "a loop",
        "a small five",
        "a slant",
        "a dash in a corner",
    ],
)
def test_a_drawing_that_fits_stays_and_an_old_text_keeps_its_meaning(points, whole, if_unstated):
    sketch = drawn([((255,) * 3, 0.08, points)], MNIST.shape)
    assert (sketch.is_whole_digit, sketch.placed != sketch) == (whole, whole)
    assert MNIST.parse_target(f"{sketch.url} pen 0.4").is_whole_digit is if_unstated


@pytest.mark.slow
@pytest.mark.parametrize(("more", "digit"), [(["--target", "9"], "9"), (["--whole-digit"], "0")])
def test_a_small_loop_is_part_of_a_nine_unless_it_is_called_whole(more, digit, tmp_path):
    turns = np.linspace(0, 2 * np.pi, 20)
    loop = [*zip(0.5 + 0.15 * np.cos(turns), 0.38 + 0.15 * np.sin(turns), strict=True)]
    (path := tmp_path / "loop.png").write_bytes(drawn([((255,) * 3, 0.08, loop)], MNIST.shape).png)
    main(["sample", "mnist", "--observed", str(path), *more, "--out", str(tmp_path / "run.npz")])
    assert MNIST.class_shares(load_run(tmp_path / "run.npz"))[digit] > 0.8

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

import tftf
from tftf import TFTFError, load_problem
from tftf.cli import main
from tftf.export import render
from tftf.links import Request, read_link
from tftf.problems.sketch import Sketch, drawn, read_sketch
from tftf.views.pixels import as_pixels

MNIST = load_problem("mnist", "cpu")
BAR = drawn(MNIST.ready_sketches["bar"], MNIST.shape)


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
    request = Request(
        faces,
        replace(sketch, also=faces.parse_target(prompt)) if prompt else sketch,
        faces.settings(),
    )
    assert read_link(request.link, {"celebahq": faces}) == request


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BAR.url[:-9], "damaged"),
        (f"{BAR}\ncat", "no class"),
        (drawn(MNIST.ready_sketches["bar"], (1, 16, 16)).url, "28×28"),
    ],
    ids=["cut", "class", "size"],
)
def test_a_damaged_text_is_refused(text, cause):
    with pytest.raises(TFTFError, match=cause):
        MNIST.parse_target(text)


def test_the_likelihoods_multiply():
    x = torch.rand(3, 1, 28, 28, generator=torch.Generator().manual_seed(0))
    through = (
        torch.distributions.Normal(x[:, 0, BAR.seen], BAR.noise).log_prob(torch.tensor(1.0)).sum(1)
    )
    torch.testing.assert_close(MNIST.likelihood(f"{BAR}\n7")(x), through + MNIST.likelihood("7")(x))


def test_a_stroke_is_covered_by_several_digits_and_goes_into_the_exports(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("bar.png").write_bytes(BAR.png)
    assert main(["sample", "mnist", "--observed", "bar.png", "--out", "run.npz"]) == 0
    run = tftf.load_run("run.npz")
    assert MNIST.parse_target(run.target) == BAR
    assert run.mean(lambda x: x[:, 0, BAR.seen] > 0).mean() > 0.9
    assert sum(share > 0.05 for share in MNIST.class_shares(run).values()) >= 2
    assert "Classes, by weight" in capsys.readouterr().out
    assert "observed" in render(run, "svg").decode()
    with zipfile.ZipFile(io.BytesIO(render(run, "zip"))) as archive:
        assert archive.read("observed.png") == BAR.png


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
    with pytest.warns(tftf.TFTFWarning, match="weights have collapsed"):
        MNIST.sample(replace(half, noise=0.1), replace(run.settings, nodes=1, particles=8))


@pytest.mark.parametrize("shade", [0, 130])
def test_a_thin_pen_on_a_large_sheet_is_still_ink(tmp_path, shade):
    picture = Image.new("L", (1000, 1000), 255)
    picture.paste(shade, (0, 510, 1000, 515))
    picture.save(tmp_path / "pen.png")
    with pytest.warns(UserWarning, match="dark ink"):
        rows = read_sketch(tmp_path / "pen.png", MNIST.shape, 0.5).values.view(28, 28).mean(1)
    assert rows.tolist() == [-1] * 14 + [1] + [-1] * 13

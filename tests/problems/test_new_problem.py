"""One file and one line make a problem that reaches the command and the exports."""

import zipfile

import pytest
from PIL import Image

import tftf
from tftf.cli import main
from tftf.problems import PROBLEMS
from tftf.views.export import FORMATS


@pytest.fixture(autouse=True)
def the_one_line(monkeypatch):
    monkeypatch.setitem(PROBLEMS, "tints", "tests.problems.tints.Tints")


@pytest.mark.slow
def test_it_reaches_the_command_and_every_export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["sample", "Tints", "--target", "Blue", "--out", "run.npz"]) == 0
    run = tftf.load_run("run.npz")
    red, green, blue = run.weights @ run.samples.mean((2, 3))
    assert (run.target, run.samples.shape) == ("blue", (9, 3, 16, 16))
    assert blue > max(red, green) + 0.2
    assert [main(["export", "run.npz", "--out", f"out.{kind}"]) for kind in FORMATS] == [0] * 9
    with zipfile.ZipFile("out.zip") as archive:
        assert Image.open(archive.open("0000.png")).size == (16, 16)

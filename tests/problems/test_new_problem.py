"""One file and one line make a problem that reaches the command and the exports."""

import zipfile
from pathlib import Path

import pytest
import torch
from PIL import Image

import tftf
from tests.problems.tints import Tints
from tftf.app.tab import Tab
from tftf.app.ui.targets import control_of
from tftf.cli import main
from tftf.problems import PROBLEMS
from tftf.problems.target import Target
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


def test_a_typed_target_gets_a_box_and_its_tabs_examples():
    class Typed(Tints):
        def parse_target(self, target):
            return Target()

    class WithExamples(Tab):
        examples = {"a <cold> one": "blue"}

    problem = Typed(torch.device("cpu"))
    markup = control_of(WithExamples([problem]), problem).markup()
    assert '<input type="text"' in markup
    assert 'data-example="blue">a &lt;cold&gt; one<' in markup


def test_the_architectures_problem_runs_as_it_is_printed():
    page = (Path(tftf.__file__).parents[1] / "docs" / "architecture.md").read_text("utf-8")
    exec(page.split("```python")[1].split("```")[0], names := {})
    run = names["Rings"](torch.device("cpu")).sample("small", tftf.Settings(particles=4000))
    radii = torch.linspace(0, 6, 6001)
    density = radii * (-(radii**2) / 2 - (radii - 0.5) ** 2 / 0.1).exp()
    exact = float(density @ radii / density.sum())
    assert float(run.mean(lambda x: x.norm(dim=1))) == pytest.approx(exact, abs=0.01)

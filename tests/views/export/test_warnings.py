"""A run's warning travels with it."""

import csv
import io
import re
import zipfile
from dataclasses import replace

import matplotlib
import pytest
from PIL import Image

import tftf
from tftf.cli import main
from tftf.problems.pictures.sketch import Sketch
from tftf.views.export import render
from tftf.views.selection import Selection

pytestmark = pytest.mark.filterwarnings("ignore::tftf.TFTFWarning")
ODD = '=1+1 "quoted", 100%\nimport os'


@pytest.fixture(scope="module")
def collapsed(toy):
    settings = toy.settings(particles=300, lookahead="estimate", tempering=0)
    return toy.sample("0.1, 0.1", settings, record=4)


@pytest.mark.parametrize(
    ("kind", "selection"),
    [("csv", None), ("py", None), ("html", None), ("svg", None),
     ("svg", Selection(panel="weights")), ("svg", Selection(times=(0.5, 1)))],
)  # fmt: skip
def test_each_export_holds_it(collapsed, kind, selection):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert collapsed.warnings[0][:30].encode() in render(collapsed, kind, selection=selection)


def test_it_stays_text_in_a_table_an_archive_and_a_script(collapsed):
    run, line = replace(collapsed, model_warnings=(ODD,)), 'Warning: =1+1 "quoted", 100%import os'
    rows = [*csv.DictReader(io.StringIO(render(run, "csv").decode()))]
    assert {row["warning"][: len(line)] for row in rows} == {line}
    assert [float(row["x1"]) for row in rows] == pytest.approx(run.samples[:, 1].tolist())
    assert zipfile.ZipFile(io.BytesIO(render(run, "zip"))).read("WARNING.txt").startswith(b"Warn")
    assert f"\n# {line}" in render(run, "py").decode()


def test_each_row_of_a_sweep_has_that_of_its_run(toy):
    for row in tftf.sweep(toy, "0.1, 0.1", "particles", [6, 256], runs=6):
        run = toy.sample("0.1, 0.1", toy.settings(particles=row["value"], seed=row["seed"]))
        assert row["warning"].removeprefix("Warning: ") == " ".join(run.warnings)


@pytest.mark.parametrize("kind", ["csv", "svg"])
def test_the_commands_sweep_prints_and_writes_it(kind, tmp_path, capsys):
    out = tmp_path / f"a.{kind}"
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        main(["sweep", "toy", "--vary", "steps", "4", "64", "--runs", "3", "--out", str(out)])
    assert "Runs with a warning: 3 of 6." in capsys.readouterr().out
    assert "The time steps are too few" in out.read_text(encoding="utf-8")


def test_arviz_is_told_of_it_and_of_no_more_draws_than_there_are_founders(collapsed):
    with pytest.warns(tftf.TFTFWarning, match="The weight rests on"):
        posterior = collapsed.to_arviz().posterior
    assert posterior.attrs["warnings"] == " ".join(collapsed.warnings)
    assert posterior.sizes["draw"] == round(collapsed.effective_founders) < 10


@pytest.mark.parametrize("kind", ["csv", "py"])
def test_a_sketch_that_the_samples_miss_counts_as_one(kind):
    mnist = tftf.load_problem("mnist", "cpu")
    white = Sketch.of(Image.new("RGBA", (28, 28), "white"), mnist.shape)
    run = mnist.sample(white, mnist.settings(particles=2, steps=8))
    assert b"miss the sketch" in render(run, kind).replace(b"\n# ", b" ")


@pytest.mark.slow
def test_the_papers_tables_count_the_runs_that_had_one(tmp_path):
    assert main(["reproduce", "toy", "--quick", "--out", str(tmp_path)]) == 0
    for name in ("toy-quick.md", "toy-quick.csv"):
        assert re.search("had a warning: .*Toy, TDS", (tmp_path / name).read_text("utf-8"))

"""A user's own figures and methods in a sweep."""

import csv
import pickle

import pytest

import tftf
from tftf import Method, Settings, TFTFError

MINE = Method("No push", push=lambda state: 0 * state.x)
MEASURES = {"x1": lambda run: run.mean()[0], "=seed": lambda run: run.settings.seed}


@pytest.fixture(scope="module")
def rows():
    return tftf.sweep("toy", "1,0", "method", ["tftf", MINE], runs=2, measures=MEASURES)


def test_a_row_holds_the_measures_of_its_own_run(rows, toy):
    assert [row["value"] for row in rows] == ["tftf", "tftf", MINE, MINE]
    for row in rows:
        run = toy.sample("1,0", Settings(method=row["value"], seed=row["seed"]))
        assert (row["x1"], row["=seed"]) == (
            pytest.approx(float(run.mean()[0]), abs=1e-4),
            row["seed"],
        )


def test_the_table_and_the_chart_show_them(rows, tmp_path):
    assert "| x1 | =seed |" in rows.table()
    assert "| no-push |" in rows.table()
    for name in ("rows.csv", "rows.csv", "chart.svg"):  # a script may run twice
        rows.save(tmp_path / name)
    with (tmp_path / "rows.csv").open() as file:
        assert [float(row["measure:=seed"]) for row in csv.DictReader(file)] == [0, 1, 0, 1]
    assert all(words in (tmp_path / "chart.svg").read_text() for words in ("x1", "No push"))


def test_its_rows_can_be_pickled():
    rows = tftf.sweep("toy", "1,0", "particles", [64], runs=1, measures=MEASURES)
    assert pickle.loads(pickle.dumps(rows)) == rows


@pytest.mark.parametrize(
    ("measures", "words"),
    [
        ({"ess": len}, "another name"),
        ({"a,b": len}, "without a comma"),
        ([len], "dict of functions"),
        ({"mean": lambda run: run.mean()}, "The measure 'mean' returned"),
    ],
)
def test_a_faulty_measure_is_named(measures, words):
    with pytest.raises(TFTFError, match=words):
        tftf.sweep("toy", "1,0", "particles", [64], runs=1, measures=measures)

import csv
import math
from dataclasses import replace
from itertools import islice
from statistics import fmean, stdev

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tftf
from tests.app.tabs import TABS, opening_of, tabs_of
from tests.app.ui.loops import run_apart
from tftf import TFTFError, TFTFWarning
from tftf.app.course import lessons_host
from tftf.app.studies import read_study
from tftf.app.ui.service import Service
from tftf.app.ui.sweeps import _asked_study
from tftf.app.work import tasks
from tftf.app.work.worker import Worker
from tftf.cli import main
from tftf.sampler.core.stopping import Stopped
from tftf.views.export.sweep import render_sweep
from tftf.views.lessons.examples import links_of, read_example
from tftf.views.player.messages import outline
from tftf.views.sweeps.variation import Variation


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.sampled_from(["tftf", "tftf", "tftf", "tds", "is", "fmps", "dflow"]),
    st.sampled_from(["systematic", "stratified", "multinomial", "residual"]),
    st.sampled_from(
        [{}, {"common_noise": True}, {"nodes": 2}, {"tempering": None}, {"lookahead": "exact"}]
    ),
    st.integers(0, 2**32 - 1),
)
def test_each_row_is_the_single_run_of_its_seed(toy, method, resampling, changes, seed):
    small = {"steps": 12, "iterations": 1, "resample_below": 0.8, "seed": seed}
    base = toy.settings(method=method, resampling=resampling, **small, **changes)
    for row in tftf.sweep(toy, "0.4, 0.1", "particles", [5, 20], runs=3, settings=base):
        run = toy.sample("0.4, 0.1", replace(base, particles=row["value"], seed=row["seed"]))
        error = float((run.mean() - toy.parse_target("0.4, 0.1").posterior.mean).norm())
        weighed = [run.ess, run.distinct_founders] if run.kind == "weighted" else [math.nan] * 2
        expected = [*weighed, run.log_evidence, run.calls.total, error]
        found = [row[key] for key in ("ess", "founders", "log_evidence", "calls", "error")]
        assert found == pytest.approx(expected, rel=1e-3, abs=1e-4, nan_ok=True)


def test_a_node_that_is_far_lighter_than_another_keeps_its_own_figures(toy):
    base = toy.settings(lookahead="none", particles=2, steps=8)
    rows = tftf.sweep(toy, "90, 90", "alpha", [0], runs=20, settings=base)
    lowest = min(rows, key=lambda row: row["log_evidence"])
    assert max(row["log_evidence"] for row in rows) - lowest["log_evidence"] > 800
    alone = toy.sample("90, 90", replace(base, alpha=0, seed=lowest["seed"]))
    assert (lowest["log_evidence"], lowest["ess"]) == pytest.approx((alone.log_evidence, alone.ess))


def test_the_look_aheads_have_their_known_errors_and_founders(toy):
    rows = tftf.sweep(
        toy,
        "0.1, 0.1",
        "lookahead",
        ["plug-in", "tempered", "exact"],
        100,
        toy.settings(particles=64),
    )
    plug_in, tempered, exact = (rows[k : k + 100] for k in (0, 100, 200))
    assert [fmean(row["founders"] for row in each) for each in (plug_in, tempered, exact)] == [
        pytest.approx(3, abs=1), pytest.approx(41, abs=4), pytest.approx(64, abs=2)
    ]  # fmt: skip
    spreads = [stdev(row["log_evidence"] for row in each) for each in (plug_in, tempered, exact)]
    assert spreads == pytest.approx([1.42, 0.15, 0.06], rel=0.3)
    errors = [fmean(row["error"] for row in each) for each in (plug_in, tempered, exact)]
    assert errors == pytest.approx([0.57, 0.22, 0.14], rel=0.3)


def test_images_are_judged_by_accuracy_and_a_rival_gets_its_tuned_strength():
    mnist = tftf.load_problem("mnist", "cpu")
    small = mnist.settings(particles=2, steps=4)
    (row,) = tftf.sweep(mnist, "7", "beta", [1], runs=1, settings=small)
    assert [*row] == [
        "value",
        "seed",
        "ess",
        "founders",
        "log_evidence",
        "calls",
        "accuracy",
        "warning",
    ]
    run = mnist.sample("7", small)
    assert row["accuracy"] == pytest.approx(
        float(run.weights @ (mnist.classify(run.samples) == 7).float())
    )
    (tds,) = tftf.sweep("toy", None, "method", ["tds"], runs=1)
    toy = tftf.load_problem("toy")
    assert tds["calls"] == toy.sample(None, toy.settings(method="tds")).calls.total


@pytest.mark.parametrize(
    ("setting", "text", "values"),
    [
        ("particles", "16, 64,  256", (16, 64, 256)),
        ("Particles", "16,256", (16, 256)),
        ("particles", "[500; 2,000; 500]", (500, 2000)),
        ("resample-below", "1/4 1", (0.25, 1)),
        ("tempering", "0 auto", (0, None)),
        ("accelerated", "False, true", (False, True)),
        ("interval", "(0.1, 0.9); 0.2,0.5", ((0.1, 0.9), (0.2, 0.5))),
    ],
)
def test_values_are_read_as_people_type_them(setting, text, values):
    assert Variation.read(setting, text).values == values


def test_shapes_are_values_too():
    assert Variation.read("alpha", "2 0.1:4, 0.9:1").texts == ["2", "0.1:4,0.9:1"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("seed", [1, 2]), "Every sweep varies the seed"),
        (("K", [1]), "setting to vary must be one of"),
        (("beta", []), "no value of beta"),
        (("beta", 2), "must be a list"),
        (("particles", [4, 0]), "whole number"),
        (("interval", "0.1 0.5 0.9"), "two times"),
        (("beta", [1], 0), "runs must be"),
    ],
)
def test_a_faulty_sweep_is_refused_by_its_cause(arguments, cause):
    with pytest.raises(TFTFError, match=cause):
        tftf.sweep("toy", None, *arguments)


def test_a_setting_that_the_method_ignores_gets_a_warning(toy):
    with pytest.warns(TFTFWarning, match="do not read “Noise α"):
        tftf.sweep(toy, None, "alpha", [1, 2], 1, toy.settings(method="fmps"))


def test_the_command_writes_the_librarys_rows_and_a_figure(toy, tmp_path, capsys):
    flags = [
        "sweep",
        "toy",
        "--target",
        "1,0",
        "--seed",
        "7",
        "--vary",
        "particles",
        "4",
        "16",
        "--runs",
        "3",
    ]
    assert main([*flags, "--out", str(tmp_path / "rows.csv")]) == 0
    expected = tftf.sweep(toy, "1, 0", "particles", [4, 16], 3, toy.settings(seed=7))
    with (tmp_path / "rows.csv").open() as file:
        rows = [
            {key: text if key == "warning" else float(text) for key, text in row.items()}
            for row in csv.DictReader(file)
        ]
    assert rows == [pytest.approx(row) for row in expected]
    assert "Error of the mean" in capsys.readouterr().out
    assert main([*flags, "--by-calls", "--out", str(tmp_path / "rows.svg")]) == 0
    assert "Network calls" in (tmp_path / "rows.svg").read_text(encoding="utf-8")


def test_the_command_keeps_the_runs_that_finished_before_one_failed(tmp_path, capsys):
    flags = [
        "--method",
        "dflow",
        "--iterations",
        "1",
        "--vary",
        "beta",
        "1",
        "0.5:1",
        "--runs",
        "2",
    ]
    assert main(["sweep", "toy", *flags, "--out", str(tmp_path / "rows.csv")]) == 2
    assert len((tmp_path / "rows.csv").read_text(encoding="utf-8").splitlines()) == 3
    assert "Saved 2 of 4 runs" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("link", "values", "runs", "limit"),
    [
        ("particles=4", "4 8", "501", "SWEEP_RUNS"),
        ("steps=64", "9000", "40", "TOY_WORK"),
        ("nodes=2&steps=2000", "1", "40", "SWEEP_STEPS"),
        ("steps=64", "20001", "1", "TOY_PARTICLES"),
        ("problem=mnist", "16", "40", "IMAGE_WORK"),
    ],
)
def test_the_pages_sweep_counts_against_the_hosts_limits(toy, link, values, runs, limit):
    sweep = {"setting": "particles", "values": values, "runs": runs, "links": [link]}
    with pytest.raises(TFTFError, match=f"TFTF_MAX_{limit}"):
        _asked_study(sweep, TABS)


def test_the_server_computes_a_sweeps_rows_once_unless_they_were_cut_short(toy, monkeypatch):
    service, request = Service(tabs_of(toy)), opening_of(toy)
    monkeypatch.setattr(Worker, "do", lambda _, work, wanted: work(wanted))
    computed, repeat = [], tasks.repeat

    def counted(request, runs, wanted):
        computed.append(runs)
        yield from islice(repeat(request, runs, wanted), 2 if len(computed) == 1 else None)
        if len(computed) == 1:
            raise Stopped

    async def rows(runs):
        batches = service.repeated(request, runs, 0.1, lambda: True)
        return [each["row"] async for batch in batches for each in batch if "row" in each]

    async def ask():
        return [await rows(runs) for runs in (3, 3, 3, 4)]

    monkeypatch.setattr(tasks, "repeat", counted)
    cut, first, again, more = run_apart(ask())
    assert (computed, len(cut), len(more), again) == ([3, 3, 4], 2, 4, first)


def test_a_sweep_of_methods_shows_their_titles_and_saves_their_keys(toy):
    asked = {"setting": "method", "values": "is none", "links": ["particles=4"], "runs": "2"}
    (study := _asked_study(asked, tabs_of(toy))).carry_out(False)
    assert outline(study)["values"] == ["Direct IS", "Flow alone"]
    assert b"Direct IS" in render_sweep(study, "svg")
    assert render_sweep(study, "csv").splitlines()[1].startswith(b"is,")


@pytest.mark.parametrize(
    ("setting", "values", "pinned", "series"),
    [
        ("method", "tftf fmps", "method=fmps", 1),
        ("beta", "0 1", "beta=0.5", 1),
        ("beta", "0 1", "steps=9", 2),
    ],
)
def test_a_pinned_run_has_a_series_only_if_its_runs_differ(toy, setting, values, pinned, series):
    asked = {"setting": setting, "values": values, "links": ["problem=toy", pinned], "runs": "2"}
    assert len(_asked_study(asked, tabs_of(toy)).series) == series
    scene = {"run": "problem=toy", "pinned": pinned, "sweep": f"{setting} {values}"}
    example = read_example(scene, lessons_host(TABS))
    assert len(read_study(links_of(example), example["sweep"], TABS).series) == series

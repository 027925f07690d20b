"""α(t) and β(t) as knots, on every way that a setting travels."""

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import tftf
from tests.app.tabs import tabs_of
from tftf import Settings, TFTFError
from tftf.app.requests import read_link
from tftf.cli import main
from tftf.problems.request import Request
from tftf.views.export import render

SHAPES = {"alpha": "0.1:4,0.5:2,0.9:0", "beta": [(0.2, 0), (0.8, 1.5)]}
points = st.dictionaries(st.floats(0, 1), st.floats(0, 1000), min_size=1, max_size=12)


@given(points, st.floats(0, 1))
def test_knots_are_joined_by_straight_lines_and_read_back_from_their_text(pairs, t):
    knots = Settings(alpha=list(pairs.items())).alpha
    assert Settings(alpha=str(knots)).alpha == knots
    if np.diff(knots.times, prepend=-1).min() > 1e-9:
        assert knots(t) == pytest.approx(
            np.interp(t, *zip(*sorted(pairs.items()), strict=True)), abs=1e-6
        )


@pytest.mark.parametrize(
    "given",
    [" 0.9 : 1 ; 1/10:4 ", {"t": [0.1, 0.9], "value": [4, 1]}, np.array([[0.1, 4], [0.9, 1]])],
)
def test_knots_can_be_given_in_several_ways(given):
    assert str(Settings(beta=given).beta) == "0.1:4,0.9:1"


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("0.1:4,0.5", "knots t:value such as"),
        ([1, 2], "knots t:value such as"),
        ([(k / 20, 1) for k in range(13)], "up to 12 knots"),
        ("2:1", "time must be a number from 0 to 1"),
        ("0.5:-1", "value must be a number from 0 to 1000"),
        ("0.5:1,0.5:2", "two knots at t = 0.5"),
    ],
)
def test_faulty_knots_are_refused_by_their_cause(given, cause):
    with pytest.raises(TFTFError, match=cause):
        Settings(alpha=given)


def test_level_knots_give_the_run_of_their_number(toy):
    shaped = toy.sample("1, 0", toy.settings(alpha="0.3:2,0.6:2", beta="0.5:0.5"))
    plain = toy.sample("1, 0", toy.settings(alpha=2, alpha_form="constant", beta=0.5))
    assert torch.equal(shaped.samples, plain.samples)


def test_links_files_scripts_and_the_command_carry_the_shape(toy, tmp_path):
    settings = toy.settings_for(toy.parse_target("1, 0"), "tuned", {"particles": 8, **SHAPES})
    link = Request(toy, toy.parse_target("1, 0"), settings).link
    assert "alpha=0.1:4,0.5:2,0.9:0&" in link
    assert read_link(link, tabs_of(toy)).settings == settings
    flags = ["--particles", "8", "--alpha", SHAPES["alpha"], "--beta", "0.2:0,0.8:1.5"]
    assert main(["sample", "toy", *flags, "--out", str(tmp_path / "run.npz")]) == 0
    run = tftf.load_run(tmp_path / "run.npz")
    assert run.settings == settings
    exec(render(run, "py"), names := {})
    assert torch.equal(names["run"].samples, run.samples)


def test_the_page_for_your_own_model_opens_on_the_shape(toy, monkeypatch):
    built = []
    monkeypatch.setattr("tftf.app.ui.page.build_page", built.append)
    monkeypatch.setattr("tftf.app.ui.serving.launch", lambda *_: None)
    tftf.explore(toy.velocity, toy.likelihood("1, 0"), 2, Settings(**SHAPES), inline=False)
    from tftf.app.ui.orders import introduce

    shown = introduce(built[0][""])["opening"]["answer"]
    assert (shown["settings"]["alpha"], shown["refusal"]) == (SHAPES["alpha"], "")

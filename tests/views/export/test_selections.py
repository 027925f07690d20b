"""Exports that keep a time and a followed particle, and filmstrips."""

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

import tftf
from tftf.cli import main
from tftf.views.export import render
from tftf.views.export.figure import Sheet, drawing
from tftf.views.export.stills import _filmstrip
from tftf.views.player.messages import replay
from tftf.views.selection import Selection, nearest_step
from tftf.views.subset import line_of


@pytest.fixture(scope="module")
def run():
    toy = tftf.load_problem("toy")
    return toy.sample("0.4, 0.1", toy.settings(particles=12, steps=20, resample_below=1), record=99)


def dots(axes):
    return axes.collections[-1]


@pytest.mark.parametrize(("shown", "member"), [("", "particles"), ("lookahead", "lookahead")])
def test_a_filmstrip_shows_each_times_own_particles(run, shown, member):
    with drawing():
        figure = _filmstrip([run], Selection(times=(0, 0.5, 1), shown=shown))
    for t, axes in zip((0, 0.5, 1), figure.axes, strict=True):
        step = run.history[nearest_step(run.history, t)]
        assert abs(step.t - t) < 0.04
        np.testing.assert_allclose(dots(axes).get_offsets(), getattr(step, member), atol=2e-3)


def test_a_figure_lights_just_the_followed_particles_descendants(run):
    founder = int(run.founders.mode().values)
    with drawing():
        sheet = Sheet([run], Selection("particles", follow=(0, founder)))
        sheet.draw(1)
    lit = dots(sheet.figure.axes[0]).get_facecolors()[:, 3] == 1
    assert lit.tolist() == (run.founders == founder).tolist() != [True] * 12


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(st.lists(st.integers(0, 4), min_size=5, max_size=5), min_size=2, max_size=6), st.data()
)
def test_a_line_holds_one_ancestor_a_step_and_all_descendants(lists, data):
    n, particle = data.draw(st.integers(0, len(lists) - 1)), data.draw(st.integers(0, 4))

    def ancestor(m, k, back_to):
        return k if m == back_to else ancestor(m - 1, lists[m][k], back_to)

    for m, mask in enumerate(line_of([*map(torch.tensor, lists)], n, particle)):
        own = [
            ancestor(m, k, n) == particle if m > n else k == ancestor(n, particle, m)
            for k in range(5)
        ]
        assert mask.tolist() == own


def test_the_player_gets_a_followed_particle_that_it_would_not_have_drawn(toy):
    run = toy.sample("0,0", toy.settings(particles=3000, steps=12, resample_below=1), record=99)
    lists = [m["frame"]["drawn"] for m in replay(run) if "drawn" in m.get("frame", ())]
    missing = next(k for k in range(3000) if k not in lists[-1])
    *messages, last = replay(run, follow=(12, missing))
    assert missing in [m["frame"]["drawn"] for m in messages if "drawn" in m.get("frame", ())][-1]
    assert last["follow"] == f"1.0:{missing}"


@pytest.mark.slow
def test_the_command_takes_times_and_a_particle(run, tmp_path):
    run.save(source := tmp_path / "run.npz")
    for name, more in (("one", ["0.5"]), ("strip", ["0,1/2", "1", "--follow", "3"])):
        assert (
            main(["export", str(source), "--out", str(tmp_path / f"{name}.svg"), "--at", *more])
            == 0
        )
    assert [
        (tmp_path / f"{name}.svg").read_text().count("<!-- t = ") for name in ("one", "strip")
    ] == [1, 3]


@pytest.mark.parametrize(
    ("name", "keywords", "cause"),
    [
        ("a.png", {"at": 1.5}, "at must be a number from 0 to 1"),
        ("a.png", {"at": [0.1] * 9}, "up to 8 times"),
        ("a.png", {"follow": 12}, "follow must be a whole number from 0 to 11"),
        ("a.html", {"at": [0, 1]}, "A filmstrip is a figure"),
        ("a.gif", {"at": 0.5}, "A GIF plays the whole run"),
        ("a.csv", {"at": 0.5}, "holds one whole run"),
    ],
)
def test_a_look_that_cannot_be_had_is_refused(run, tmp_path, name, keywords, cause):
    with pytest.raises(tftf.TFTFError, match=cause):
        tftf.export_run(run, tmp_path / name, **keywords)
    assert not [*tmp_path.iterdir()]


def test_a_run_without_a_history_has_no_earlier_time(toy):
    with pytest.raises(tftf.TFTFError, match="holds only its end"):
        render(toy.sample(), "png", selection=Selection(times=(0.5,)))

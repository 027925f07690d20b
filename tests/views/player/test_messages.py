import base64
import io
from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from tests.app.tabs import opening_of
from tftf import load_problem
from tftf.models import closed_form
from tftf.problems import PROBLEMS
from tftf.problems.request import Request
from tftf.problems.verdict import Verdict
from tftf.views.player.frames import encode_frame
from tftf.views.player.messages import play as play_request
from tftf.views.result import remark_on, result_line
from tftf.views.subset import choose_families, parents_within


def play(problem, target, settings, *more):
    return play_request(Request(problem, problem.parse_target(target), settings), *more)


def halves(text):
    return np.frombuffer(base64.b64decode(text), "<f2").astype(float)


def of_kind(messages, kind):
    return [message[kind] for message in messages if kind in message]


def test_frames_hold_the_runs_particles_weights_and_parents(toy):
    settings = toy.settings(particles=32, steps=20)
    frames = of_kind(list(play(toy, "1, -1", settings)), "frame")
    for frame, step in zip(frames, toy.stream("1, -1", settings), strict=True):
        np.testing.assert_allclose(halves(frame["state"]), step.particles.flatten(), atol=2e-3)
        np.testing.assert_allclose(
            np.exp(halves(frame["logWeights"])) / 32, step.weights, rtol=0.01
        )
        assert frame.get("parents", list(range(32))) == step.ancestors.tolist()
        assert frame.get("ended", 0) == 32 - len(step.ancestors.unique())
    assert any("parents" in frame for frame in frames)


def test_a_large_run_sends_a_subset_with_the_figures_of_all(toy):
    settings = toy.settings(particles=5000, steps=20)
    messages = list(play(toy, "0, 0", settings))
    last, run = of_kind(messages, "frame")[-1], toy.sample("0, 0", settings)
    assert len(halves(last["logWeights"])) == 512
    assert (last["ess"], last["founders"]) == (pytest.approx(run.ess), run.distinct_founders)
    assert len(of_kind(messages, "lines")[0][-1]) == 40
    lower = float(run.mean(lambda x: x.sum(1) < 0))  # the axis runs through both modes
    assert sum(last["bins"][:32]) == pytest.approx(lower, abs=1e-3)


def test_no_step_starts_once_the_run_is_unwanted(toy, monkeypatch):
    calls, evaluate = [], closed_form.evaluate
    monkeypatch.setattr(
        closed_form,
        "evaluate",
        lambda *given, **named: calls.append(1) or evaluate(*given, **named),
    )
    messages = list(play(toy, "0, 0", toy.settings("paper"), lambda: len(calls) < 3))
    assert len(calls) == 3
    assert messages[-1]["status"]["state"] == "stopped"
    assert not of_kind(messages, "result")


@pytest.mark.parametrize(("beta", "at_half_time"), [(0, 0.5), (1, 0.25)])
def test_progress_counts_a_guided_step_as_three(toy, beta, at_half_time):
    settings = toy.settings(particles=4, steps=8, beta=beta, interval=(0.5, 1), accelerated=False)
    shares = [each["progress"] for each in of_kind(play(toy, "0, 0", settings), "status")]
    assert (shares[0], shares[4], shares[8]) == (0, at_half_time, 1)


def test_images_stand_in_rows_on_one_sheet():
    mnist = load_problem("mnist", "cpu")
    step = next(mnist.stream("3", mnist.settings(particles=5)))
    sheet = np.array(Image.open(io.BytesIO(base64.b64decode(encode_frame(step)["state"]))))
    assert sheet.shape == (84, 84)
    fifth = sheet[28:56, 28:56] / 127.5 - 1
    np.testing.assert_allclose(fifth, step.particles[4, 0].clamp(-1, 1), atol=0.005)


@given(st.lists(st.lists(st.integers(0, 39), min_size=40, max_size=40), max_size=6))
def test_chosen_families_are_closed_under_ancestry_and_their_dead_ends_are_real(resamplings):
    parents = [torch.arange(40), *(torch.tensor(sorted(each)) for each in resamplings)]
    chosen = choose_families(parents, 8)
    within = parents_within(parents, chosen)
    for n in range(1, len(parents)):
        assert torch.equal(chosen[n - 1][within[n]], parents[n][chosen[n]])
        dead_ends = set(chosen[n - 1].tolist()) - set(parents[n][chosen[n]].tolist())
        assert not dead_ends & set(parents[n].tolist())
    assert max(map(len, chosen)) <= 12


@pytest.mark.parametrize(
    ("log_evidence", "words"),
    [(-13.1, "about 1 in 500,000 of"), (-90, "fewer than 1 in 1,000,000,000,000 of"), (-3, "")],
)
def test_a_very_low_probability_is_put_into_words_with_a_remedy(toy, log_evidence, words):
    mnist = load_problem("mnist", "cpu")
    rough = mnist.sample("3", mnist.settings(particles=2, steps=4))
    rough = replace(rough, log_evidence=log_evidence, model_warnings=())
    verdict = mnist.judge(rough, mnist.parse_target("3"))
    assert "1 in" not in remark_on(rough, verdict)
    assert words in (remark := remark_on(replace(rough, log_evidence_error=0.2), verdict))
    assert ("More particles would help" in remark) == bool(words)
    far = toy.sample("6, -6")  # here p(y) is a density, and no share of anything
    assert far.log_evidence < -20
    assert "1 in" not in remark_on(far, toy.judge(far, toy.parse_target("6, -6")))


def test_direct_importance_sampling_shows_no_evidence_that_means_nothing(toy):
    mnist = load_problem("mnist", "cpu")
    for problem, shown in ((toy, True), (mnist, False)):
        run = problem.sample(None, problem.settings(method="is", particles=2, steps=8))
        assert (result_line(run, Verdict([]))[2].value != "–") == shown


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_runs_resample_several_times_and_move_towards_their_target_on_the_map(name):
    opening = opening_of(load_problem(name, "cpu"))
    runs = [
        list(play_request(replace(opening, settings=replace(opening.settings, seed=seed))))
        for seed in range(8 if name == "cifar10" else 3)  # which resamples least often
    ]
    films = [of_kind(messages, "frame") for messages in runs]
    assert sum(frame["resamplings"] for frames in films for frame in frames) >= 3 * len(runs)

    def centre(frame):
        places = halves(frame["place"]).reshape(-1, 2)
        return np.average(places, 0, np.exp(halves(frame["logWeights"])))

    if plane := of_kind(runs[0], "header")[0]["map"]:
        goal = np.average(plane["points"], 0, plane["fits"])
        start, end = (np.mean([centre(frames[n]) for frames in films], 0) for n in (0, -1))
        assert np.linalg.norm(end - goal) < 0.6 * np.linalg.norm(start - goal)

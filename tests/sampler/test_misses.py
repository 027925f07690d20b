"""A run whose own likelihood rejects its result gets further nodes, or says that it has missed."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import tftf
from tests.app.tabs import tabs_of
from tests.sampler.checks.flows import gaussian_flow
from tftf import TFTFWarning
from tftf.app.requests import read_link
from tftf.problems.request import Request
from tftf.sampler.core.diagnostics import log_mean_exp
from tftf.sampler.core.settings import in_even_steps
from tftf.sampler.plan import Plan
from tftf.sampler.runs.pooling import pooled
from tftf.sampler.runs.reader import read_run
from tftf.sampler.runs.writer import run_bytes
from tftf.sampler.sampling import carry_out
from tftf.views.export import render
from tftf.views.player.messages import play, replay

MNIST = tftf.load_problem("mnist", "cpu")


def plan_for(border, seed, **changes):
    """Sixteen unguided particles often have none beyond the border."""
    return Plan(
        velocity=gaussian_flow(0, 1),
        log_likelihood=lambda x: torch.nn.functional.logsigmoid(20 * (x[:, 0] - border)),
        shape=1,
        settings=in_even_steps(particles=16, steps=8, beta=0, seed=seed, **changes),
        may_miss=True,
    )


@pytest.mark.slow
@given(st.integers(0, 999))
def test_pooled_nodes_have_the_weights_of_one_population(seed):
    runs = [carry_out(replace(plan_for(1, seed + k), may_miss=False), 99) for k in range(3)]
    before = 0.0
    for first, second, third in zip(*(run.history for run in runs), strict=True):
        step, parts = pooled(pooled(first, second), third), (first, second, third)
        logs = torch.cat([(16 * each.weights).log() + each.log_evidence for each in parts])
        torch.testing.assert_close(step.weights, logs.softmax(0))
        assert step.log_evidence == pytest.approx(float(log_mean_exp(logs)))
        if step.weight_parts is not None:
            torch.testing.assert_close(step.weight_parts.sum(1) + before, logs)
        before = step.log_evidence


@pytest.mark.filterwarnings("ignore::tftf.TFTFWarning")
def test_nodes_are_added_only_after_a_miss_and_make_misses_rare():
    alone = [carry_out(replace(plan_for(2.3, seed), may_miss=False)) for seed in range(60)]
    runs = [carry_out(plan_for(2.3, seed)) for seed in range(60)]
    for first, run in zip(alone, runs, strict=True):
        fit = float(first.mean(lambda x: (20 * (x[:, 0] - 2.3)).sigmoid()))
        assert (run.added_nodes > 0) == (fit < 0.5)
        assert run.samples[:16].equal(first.samples)
        assert len(run.samples) == 16 * run.nodes
    missed = [run for run in runs if "missed its target" in "".join(run.warnings)]
    assert {run.nodes for run in runs} == {1, 2, 3}
    assert {run.nodes for run in missed} <= {3}
    assert len(missed) < sum(run.nodes > 1 for run in runs) / 2
    evidence = sum(math.exp(run.log_evidence) for run in runs) / len(runs)
    assert evidence == pytest.approx(0.011, rel=0.5)


@pytest.fixture
def blind(monkeypatch):
    """MNIST, with a short preset and a likelihood that rejects every picture."""
    problem = tftf.load_problem("mnist", "cpu")
    problem.presets = replace(problem.presets, tuned=problem.settings(steps=4, particles=3))
    monkeypatch.setattr(problem, "condition_likelihood", lambda _: lambda x: x.mean((1, 2, 3)) - 20)
    monkeypatch.setenv("TFTF_MAX_IMAGE_PARTICLES", "3")
    return problem


@pytest.mark.slow
def test_the_page_shows_each_added_node_and_the_link_and_the_file_repeat_the_run(blind):
    request, runs = read_link("problem=mnist&target=8&seed=4", tabs_of(blind)), []
    request.check_size()
    with pytest.warns(TFTFWarning, match="missed its target.*under 1%. Try another seed"):
        messages = list(play(request, keep=runs.append))
    headers = [each["header"] for each in messages if "header" in each]
    assert [(each["nodes"], each["link"]) for each in headers] == [
        (count, request.link) for count in (1, 2, 3)
    ]
    result, stored = messages[-1]["result"], read_run(run_bytes(runs[0]))
    assert result["missed"]
    assert (len(result["warnings"]), result["remark"]) == (1, "")
    assert "Even with 3 nodes" in result["warnings"][0]
    assert all(b.founders.equal(a.founders[b.ancestors]) for a, b in pairwise(stored.history))
    assert (next(replay(stored))["header"]["nodes"], stored.warnings) == (3, runs[0].warnings)
    assert render(stored, "png").startswith(b"\x89PNG")
    assert Request(blind, request.target, stored.settings).link == request.link
    with pytest.warns(TFTFWarning):
        assert blind.sample("8", stored.settings).samples.equal(stored.samples)


@pytest.mark.slow
def test_the_history_of_three_nodes_still_fits_a_file_that_the_page_opens(blind, monkeypatch):
    blind.presets = replace(blind.presets, tuned=blind.settings(steps=24))
    monkeypatch.setattr("tftf.sampler.runs.history.BYTES_IN_A_FILE", most := 300_000)
    runs = []
    with pytest.warns(TFTFWarning):
        list(play(Request(blind, blind.parse_target("8"), blind.settings()), keep=runs.append))
    history = runs[0].history
    assert sum(2 * 2 * step.particles.numel() for step in history) < most  # both in float16
    assert all(b.founders.equal(a.founders[b.ancestors]) for a, b in pairwise(history))


def test_a_run_with_a_setting_of_the_users_gets_no_node_and_names_the_setting(blind):
    settings = blind.settings(beta=0.5)
    with pytest.warns(TFTFWarning, match="missed its target.*may come from beta=0.5"):
        assert blind.sample("8", settings).nodes == 1
    with pytest.warns(TFTFWarning, match="missed its target"):
        assert list(blind.stream("8", settings))[-1].warnings


@pytest.mark.parametrize(
    "changes", [{"alpha": 0}, *({"interval": each} for each in ((0, 0), (1, 1)))], ids=str
)
def test_a_setting_that_leaves_clones_or_scribbles_is_named(changes):
    with pytest.warns(TFTFWarning):
        *_, last = play(Request(MNIST, MNIST.parse_target("8"), MNIST.settings(**changes)))
    assert list(last["result"]["blamed"]) == list(changes)

"""What holds at every step, for any settings."""

from itertools import pairwise

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import tftf
from tftf import Settings
from tftf.app.ui.controls import CONTROLLED
from tftf.sampler.core.settings import DECLARED, FIELDS
from tftf.sampler.core.step import thin

TOY = tftf.load_problem("toy", "cpu")
times = st.sampled_from([0.0, 1.0, 0.5]) | st.floats(0, 1)
any_settings = st.builds(
    Settings,
    particles=st.integers(1, 9),
    nodes=st.integers(1, 3),
    steps=st.integers(4, 14),
    interval=st.tuples(times, times).map(sorted),
    accelerated=st.booleans(),
    common_noise=st.booleans(),
    data_scale=st.sampled_from(["auto", 0.001, 1, 1000]),
    noise_range=st.sampled_from(["auto", None, (0.01, 20)]),
    **{
        name: st.sampled_from(DECLARED[name].stops or field.options)
        for name, field in FIELDS.items()
        if name in CONTROLLED
        and name not in ("particles", "nodes", "steps", "interval", "accelerated", "common_noise")
    },
)


@pytest.mark.slow
@given(any_settings)
def test_every_corner_of_the_sliders_gives_a_valid_run(settings):
    steps = list(TOY.stream("0.4,0.1", settings))
    assert len(steps) == settings.steps + 1
    for step in steps:
        assert step.particles.isfinite().all()
        assert float(step.weights.sum()) == pytest.approx(1)
        assert 1 - 1e-9 <= step.ess <= len(step.weights) + 1e-9


@pytest.mark.slow
@given(any_settings)
def test_founders_follow_the_ancestors_and_only_the_window_resamples(settings):
    steps = list(TOY.stream("0.4,0.1", settings))
    for before, step in pairwise(steps):
        assert torch.equal(step.founders, before.founders[step.ancestors])
        assert (step.ancestors.view(settings.nodes, -1).diff() >= 0).all()
        assert not step.resamplings or before.phase == "window" or settings.method == "annealed"
        if not step.resamplings:
            assert step.ancestors.tolist() == list(range(len(step.ancestors)))


@given(any_settings, st.integers(1, 20))
def test_thinning_keeps_the_genealogy(settings, frames):
    steps = list(TOY.stream("0.4,0.1", settings))
    kept = list(thin(steps, frames))
    assert (kept[0].t, kept[-1].t) == (0, 1)
    assert len(kept) <= frames + 4
    assert sum(step.resamplings for step in kept) == sum(step.resamplings for step in steps)
    for before, step in pairwise(kept):
        assert torch.equal(step.founders, before.founders[step.ancestors])


def test_weights_are_carried_when_resampling_is_skipped_and_reset_when_it_is_not():
    steps = list(TOY.stream("1.5,-1.5", Settings(particles=64)))
    seen = set()
    for before, step in pairwise(steps):
        if step.weight_parts is None:
            torch.testing.assert_close(step.weights, before.weights)
            continue
        expected = torch.ones(64).double() if step.resamplings else 64 * before.weights
        torch.testing.assert_close(step.weight_parts[:, 0].exp(), expected)
        torch.testing.assert_close(step.weight_parts.sum(1).softmax(0), step.weights)
        if before.phase == "window":
            assert bool(step.resamplings) == (before.ess < 32)
            seen.add(step.resamplings)
    assert seen == {0, 1}


def test_weights_belong_to_the_particles_of_their_own_step():
    """Unguided, and resampled at each step, a weight is the gain of that particle's look-ahead."""
    likelihood = TOY.likelihood("0.4,0.1")
    settings = Settings.paper(particles=32, steps=20, beta=0, epsilon1=0, epsilon2=0)
    window = [step for step in TOY.stream("0.4,0.1", settings) if 0.39 < step.t < 0.81]
    assert len(window) == 9
    for before, step in pairwise(window):
        velocity = TOY.velocity(step.particles, torch.full((32,), step.t))
        torch.testing.assert_close(step.lookahead, step.particles + (1 - step.t) * velocity)
        gain = likelihood(step.lookahead) - likelihood(before.lookahead)[step.ancestors]
        torch.testing.assert_close(step.weights.float(), gain.softmax(0))


def test_resampling_nodes_moves_them_whole():
    settings = Settings(particles=3, nodes=8, resample_below=0, resample_nodes_below=1)
    moved = [step.ancestors.view(8, 3) for step in TOY.stream("0,0", settings) if step.resamplings]
    assert any(len(each.unique()) < 24 for each in moved)
    assert all((each == each[:, :1] // 3 * 3 + torch.arange(3)).all() for each in moved)


def test_diversification_adds_noise_and_leaves_the_weights():
    settings = Settings(steps=10, interval=(0.2, 0.5), diversify=0.2)
    steps = list(TOY.stream("0,0", settings))
    phases = ["ode"] * 2 + ["window"] * 3 + ["diversification"] * 2 + ["ode"] * 4
    assert [step.phase for step in steps] == phases
    assert torch.equal(steps[5].weights, steps[9].weights)
    jitter = [(b.particles - a.particles).std() for a, b in pairwise(steps)]
    assert jitter[6] > 1.5 * jitter[7]


def test_a_large_runs_steps_can_be_viewed_and_end_as_the_unwatched_run_does(toy):
    settings = toy.settings(particles=2000, steps=8, resample_below=1)
    steps = list(toy.stream("1, 0", settings))
    assert all(step.particles.is_contiguous() and step.lookahead.is_contiguous() for step in steps)
    assert torch.equal(steps[-1].particles.view(-1), toy.sample("1, 0", settings).samples.view(-1))

import math

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import tftf
from tftf import GaussianMixture, Settings, TFTFError
from tftf.sampler.core import model
from tftf.sampler.core.stopping import Stopped, only_while
from tftf.sampler.methods import METHODS, importance
from tftf.sampler.methods.dflow import noise_gradient
from tftf.sampler.sampling import own_plan

PRIOR = GaussianMixture([2, 1], [[-0.8, 0.3], [0.9, -0.2]], [0.3, 0.5])
Y, NOISE = [0.5, 0.4], 0.8
LIKELIHOOD = PRIOR.likelihood(Y, NOISE)


def steps_of(method, **changes):
    return list(tftf.stream(PRIOR.velocity, LIKELIHOOD, 2, Settings(method=method, **changes)))


def run_of(method, **changes):
    return tftf.sample(PRIOR.velocity, LIKELIHOOD, 2, Settings(method=method, **changes))


def velocity_at(x, t):
    return PRIOR.velocity(x, torch.full((len(x),), t))


@pytest.mark.parametrize(("method", "beta"), [("is", 0), ("is", 0.5), ("tds", 1)])
def test_the_weighted_rivals_find_the_posterior_and_the_evidence(method, beta):
    run = run_of(method, beta=beta, particles=8000, steps=100)
    mean = PRIOR.posterior(Y, NOISE).mean.tolist()
    assert (run.weights @ run.samples).tolist() == pytest.approx(mean, abs=0.035)
    assert run.log_evidence == pytest.approx(PRIOR.log_evidence(Y, NOISE), abs=0.04)


def test_importance_weights_are_the_ratio_of_two_gaussian_densities():
    prior = GaussianMixture([1], [[0.0]], 1)
    settings = Settings(method="is", particles=50, steps=400)
    first, *_, last = tftf.stream(prior.velocity, prior.likelihood([1.0], 1), 1, settings)
    noise, x = first.particles[:, 0].double(), last.particles[:, 0].double()
    stretch = x.std() / noise.std()  # the guided map is affine
    expected = (noise**2 - x**2) / 2 + stretch.log()
    torch.testing.assert_close(last.weight_parts[:, 2], expected, atol=0.01, rtol=0)


def test_the_estimated_divergence_is_unbiased_for_the_log_weight(monkeypatch):
    exact = steps_of("is", particles=3000, steps=16)[-1].weight_parts[:, 2]
    monkeypatch.setattr(importance, "MOST_EXACT_DIMENSIONS", 1)
    error = steps_of("is", particles=3000, steps=16)[-1].weight_parts[:, 2] - exact
    assert error.std() > 0.01
    assert abs(error.mean()) < 4 * error.std() / 3000**0.5


def test_flowchef_and_fmps_take_their_published_steps():
    now, after = steps_of("flowchef", beta=3, steps=8, particles=5)[2:4]
    climb = (torch.tensor(Y) - now.lookahead) / NOISE
    expected = now.particles + (velocity_at(now.particles, 0.25) + 3 * climb) / 8
    torch.testing.assert_close(after.particles, expected)

    now, after = steps_of("fmps", beta=0.1, steps=8, particles=5)[2:4]
    x = now.particles.clone().requires_grad_()
    v = velocity_at(x, 0.25)
    (g,) = torch.autograd.grad(LIKELIHOOD(x + 0.75 * v).sum(), x)
    push = 0.1 * 3 * g * (v.norm(dim=1) / g.norm(dim=1))[:, None]
    torch.testing.assert_close(after.particles, (x + (v + push) / 8).detach())


def test_dflows_gradient_is_that_through_the_whole_solve():
    x = noise = torch.randn(6, 2, generator=torch.Generator().manual_seed(0)).requires_grad_()
    for n in range(8):
        x = x + velocity_at(x, n / 8) / 8
    (expected,) = torch.autograd.grad(LIKELIHOOD(x).sum(), noise)
    found = noise_gradient(model.Model(PRIOR.velocity, LIKELIHOOD), noise.detach(), 8)
    torch.testing.assert_close(found, expected)


def test_dflow_ends_at_the_likelihoods_peak_and_counts_its_calls():
    run = run_of("dflow", particles=10, steps=8, iterations=100)
    assert (run.samples - torch.tensor(Y)).norm(dim=1).max() < 0.1
    spent = own_plan(PRIOR.velocity, LIKELIHOOD, 2, run.settings).tuning.calls
    assert run.calls.velocity - spent.velocity == 201 * 80
    assert run.calls.velocity_gradient - spent.velocity_gradient == 100 * 80
    assert math.isnan(run.log_evidence)


def test_tds_is_the_reverse_sde_whatever_alpha_says_and_ends_without_noise():
    steps = steps_of("tds", alpha=9, steps=10, particles=4, integrator="euler")
    assert steps[5].sigma == pytest.approx(math.sqrt(2 * 0.5 / 0.5 * 0.1))
    assert [step.phase for step in steps] == ["window"] * 9 + ["ode"] * 2
    torch.testing.assert_close(steps[-1].particles, steps[-2].lookahead)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_chunks_and_inference_mode_change_nothing(method, monkeypatch):
    changes = {"particles": 7, "steps": 6, "iterations": 2, "tempering": 4}
    whole = run_of(method, **changes)
    monkeypatch.setattr(model, "NUMBERS_PER_CHUNK", 6)
    with torch.inference_mode():
        chunked = run_of(method, **changes)
    torch.testing.assert_close(chunked.samples, whole.samples, atol=1e-4, rtol=0)
    torch.testing.assert_close(chunked.weights, whole.weights, atol=1e-4, rtol=0)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_starts_from_the_same_noise_and_can_be_stopped(method):
    first = steps_of(method, particles=3, steps=4, iterations=0, seed=9)[0]
    assert first.particles.equal(torch.randn(3, 2, generator=torch.Generator().manual_seed(9)))
    with only_while(lambda: False), pytest.raises(Stopped):
        run_of(method)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mnist", "cifar10", "celebahq"])
def test_every_method_runs_on_images(name):
    problem = tftf.load_problem(name, "cpu")
    small = {"particles": 2, "steps": 8, "iterations": 1}
    runs = [problem.sample(None, problem.settings(method=each, **small)) for each in METHODS]
    assert all(float(run.weights.sum()) == pytest.approx(1) for run in runs)
    assert len({float(run.samples.sum()) for run in runs}) == len(METHODS)


@pytest.mark.parametrize("method", METHODS)
def test_no_method_asks_for_the_velocity_at_the_very_end(method):
    times, settings = [], Settings(method=method, steps=4, particles=2, iterations=1)
    tftf.sample(lambda x, t: times.append(t[0]) or PRIOR.velocity(x, t), LIKELIHOOD, 2, settings)
    assert max(times) < 1


@pytest.mark.parametrize("method", ["is", "dflow"])
def test_a_flow_without_a_gradient_is_refused(method):
    with pytest.raises(TFTFError, match="velocity has no gradient"):
        tftf.sample(torch.no_grad(PRIOR.velocity), LIKELIHOOD, 2, Settings(method=method))


@pytest.mark.slow
@given(st.sampled_from(list(METHODS)), st.floats(0, 1000), st.integers(4, 9), st.integers(1, 3))
def test_any_strength_gives_a_valid_run_or_a_clear_refusal(method, beta, steps, nodes):
    try:
        run = run_of(method, beta=beta, steps=steps, nodes=nodes, particles=3, iterations=2)
    except TFTFError:
        return
    assert run.samples.isfinite().all()
    assert float(run.weights.sum()) == pytest.approx(1)

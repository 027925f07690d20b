"""With no setting but the seed, a run finds the posterior."""

import math
import time
from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import tftf
from tests.sampler.checks.flows import assert_posterior, gaussian_flow, seen
from tftf import GaussianMixture, Settings, TFTFError, TFTFWarning
from tftf.lab.benchmarks.accuracy import mixture_task, random_mixture
from tftf.lab.benchmarks.posteriors import SHAPES, Modes, Shape, linear_task
from tftf.lab.benchmarks.references import (
    LIKELIHOODS,
    clusters,
    ode_task,
    other_task,
    trained,
)
from tftf.lab.benchmarks.truth import Task, Truth
from tftf.sampler.core.fields import AUTO
from tftf.sampler.core.model import Model
from tftf.sampler.core.proposal import propose
from tftf.sampler.tuning.curvature import fit_quadratic

pytestmark = pytest.mark.filterwarnings("error::tftf.TFTFWarning")


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_linear_readings_in_any_units(name):
    seed = [*SHAPES].index(name)  # odd ones give a plain function
    run = (task := linear_task(SHAPES[name], seed)).run(seed)
    assert run.settings.lookahead == "gaussian"
    assert task.truth.errors(run).are_small


def test_the_benchmarks_posterior_is_that_of_the_mixtures_closed_form():
    modes = Modes(Shape(), np.random.default_rng(0))
    prior = GaussianMixture(modes.shares, modes.centres, [modes.root @ modes.root.T] * 3)
    y, x, t = np.array([0.3, -1, 0.5, 0]), torch.randn(5, 4), torch.full((5,), 0.6)
    found, exact = modes.given(np.arange(4), y, np.full(4, 0.5)), mixture_task(prior, y, 0.25).truth
    torch.testing.assert_close(vars(found), vars(exact), check_dtype=False)
    torch.testing.assert_close(modes.velocity(x, t), prior.velocity(x, t), atol=1e-4, rtol=0)


@pytest.mark.parametrize("name", LIKELIHOODS)
def test_other_likelihoods_are_tempered(name):
    run = (task := other_task(LIKELIHOODS[name], 0, 300_000)).run(0)
    assert run.settings.lookahead == "estimate"
    assert task.truth.errors(run).are_small


@pytest.mark.slow
@pytest.mark.parametrize(("size", "scale"), [(2, 7), (8, 0.3)])
def test_a_trained_network_is_neither_refused_nor_annealed(size, scale):
    task = ode_task(trained(size, clusters(size, scale, 0), 0, 1200), size, 0, 4000)
    run = task.run(0)
    assert run.settings.method == "tftf"
    assert task.truth.errors(run).are_small


@pytest.mark.slow
def test_a_network_that_predicts_the_noise_is_named_and_its_adapter_is_sound():
    def pairs(count):
        noise, data = clusters(2, 1, 0)(count)
        return noise, data - data.mean(0)

    network, likelihood = trained(2, pairs, 0, 800, predicts_noise=True), seen(0.5, 1)
    with pytest.raises(TFTFError, match="predict the noise"):
        tftf.sample(network, likelihood, 2)
    run = tftf.sample(tftf.from_prediction(network, "noise"), likelihood, 2)
    with torch.random.fork_rng():
        truth = Truth.by_weighing(pairs(20_000)[1], likelihood)
    assert (run.settings.method, truth.errors(run).are_small) == ("tftf", True)


def with_outliers(y, width):
    parts = ((0.9, seen(y, width)), (0.1, seen(y, 10)))
    likelihood = lambda x: sum(share * part(x).exp() for share, part in parts).log()  # noqa: E731
    draws = stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000)
    truth = Truth.by_weighing(torch.tensor(draws)[:, None], likelihood)
    return Task(gaussian_flow(0, 1), likelihood, truth)


@pytest.mark.parametrize(("y", "width"), [(0.0, 0.05), (1.0, 0.02), (2.0, 0.2)])
def test_a_narrow_peak_on_a_broad_floor(y, width):
    task = with_outliers(y, width)
    assert task.truth.errors(task.run(0)).mean < 0.3


@pytest.mark.slow
def test_a_peak_that_too_few_particles_would_reach_is_refused_with_a_number_that_works():
    task = with_outliers(2.7, 0.08)
    with pytest.raises(TFTFError, match="narrow peak") as refusal:
        tftf.sample(task.velocity, task.log_likelihood, 1)
    errors = task.truth.errors(task.run(0, particles=int(str(refusal.value).split("=")[1][:-1])))
    assert (errors.mean, errors.log_evidence) == pytest.approx((0, 0), abs=0.4)


def test_a_loss_is_named_and_a_condition_needs_no_setting():
    flow = gaussian_flow(0, 1)
    with pytest.raises(TFTFError, match="Pass its negative"):
        tftf.sample(flow, lambda x: -seen(0.3, 0.4)(x), 1)
    run = tftf.sample(flow, tftf.from_reward(lambda x: x[:, 0] > 1.5, 0), 1)
    assert (run.settings.beta, run.warnings) == (0, ())
    assert run.log_evidence == pytest.approx(stats.norm.logsf(1.5), abs=0.3)


def test_long_last_steps_are_named():
    with pytest.warns(TFTFWarning, match="comes from final_stride=50"):
        tftf.sample(
            gaussian_flow(0, 0.5), seen(0.3, 1), 1, Settings(final_stride=50, interval=(0, 0.3))
        )


def test_a_y_far_out_between_two_modes():
    task = mixture_task(*random_mixture(3, 4.0, 3), 0.1)
    run = task.run(0, particles=2000)
    assert task.truth.log_evidence < -25
    assert task.truth.errors(run).are_small


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(-4, 5), st.floats(-30, 30), st.floats(-2, 1), st.floats(-8, 8))
def test_a_gaussian_of_any_size_place_sharpness_and_surprise(decade, place, sharpness, surprise):
    deviation = 10**decade
    mean, noise = place * deviation, deviation * 10**sharpness
    y = mean + surprise * math.hypot(deviation, noise)
    run = tftf.sample(gaussian_flow(mean, deviation), seen(y, noise), 1, Settings(particles=3000))
    assert_posterior(run, mean, deviation, y, noise)


@pytest.mark.slow
def test_the_runs_settings_repeat_it_and_those_that_are_given_are_kept():
    task = linear_task(SHAPES["Narrow modes"], 0)
    for changes in ({}, {"steps": 90, "interval": (0.2, 1), "guidance_cap": 2, "data_scale": 3}):
        run = task.run(5, **changes)
        assert AUTO not in vars(run.settings).values()
        assert run.settings == replace(run.settings, **changes)
        again = tftf.sample(task.velocity, task.log_likelihood, 4, run.settings)
        assert (again.samples.equal(run.samples), again.weights.equal(run.weights)) == (True, True)


def test_the_papers_preset_stays_the_papers_and_is_named_where_it_fails():
    paper = Settings.paper(steps=100, particles=3)
    with pytest.warns(TFTFWarning, match="too few.*steps=100, noise_range=None, data_scale=1"):
        run = tftf.sample(gaussian_flow(0, 1e-3), seen(0.0, 1), 1, paper)
    assert run.settings == paper


def test_a_likelihood_that_is_quadratic_only_among_the_priors_samples_is_tempered():
    def huber(x):
        return -torch.nn.functional.huber_loss(x[:, 0], 0 * x[:, 0], reduction="none", delta=4)

    def pulled(x):  # linear where the prior is, and curved at the posterior
        return huber(x - 7) * 1.5

    assert tftf.sample(gaussian_flow(0, 1), huber, 1).settings.lookahead == "gaussian"
    assert tftf.sample(gaussian_flow(0, 1), pulled, 1).settings.lookahead == "estimate"


@pytest.mark.slow
@settings(max_examples=20)
@example(1, 1, 1100)
@given(st.integers(0, 99), st.integers(1, 6), st.sampled_from([6, 1100]))
def test_the_fitted_quadratic_is_the_likelihood(seed, readings, size):
    rng = torch.Generator().manual_seed(seed)
    matrix, points = (torch.randn(count, size, generator=rng).double() for count in (readings, 9))
    likelihood = tftf.from_observation(torch.ones(readings), lambda x: x @ matrix.T, 0.3)
    found = fit_quadratic(Model(None, likelihood), points)
    assert len(found.matrix) == readings
    values = found.peak - found.misfits(points).square().sum(1) / 2
    torch.testing.assert_close(values, likelihood(points), rtol=1e-5, atol=1e-5)


def test_the_narrowed_proposals_weight_is_the_ratio_of_scipys_densities():
    narrowing, mean = torch.tensor([[1.0, 2, 0], [0, 1, -1]]).double(), torch.zeros(6, 3).double()
    push, rng = torch.ones_like(mean), torch.Generator().manual_seed(0)
    x, found = propose(Settings(guidance_cap=None), mean, 0.5, push, 0.2, rng, narrowing)
    covariance = 0.25 * torch.linalg.inv(torch.eye(3) + narrowing.T @ narrowing)
    proposal = stats.multivariate_normal([0.1] * 3, covariance).logpdf(x)
    assert found.tolist() == pytest.approx(stats.norm(0, 0.5).logpdf(x).sum(1) - proposal)


@pytest.mark.slow
def test_too_many_readings_are_refused_and_the_named_settings_give_completions():
    y = torch.linspace(-1, 1, 1100)
    model = (gaussian_flow(0, 1), tftf.from_observation(y, lambda x: x[:, :1100], 0.05), 1200)
    with pytest.raises(TFTFError, match="over 1,024 values") as refusal:
        tftf.sample(*model)
    named = eval(str(refusal.value).partition("use ")[2].rstrip("."), {"Settings": Settings})
    run = tftf.sample(*model, named)
    assert (run.kind, run.warnings, math.isnan(run.log_evidence)) == ("completions", (), True)
    assert float((run.samples[:, :1100] - y).std()) < 0.1
    assert float(run.samples[:, 1100:].std()) == pytest.approx(1, abs=0.1)


def test_what_float32_cannot_resolve_is_refused_and_float64_mends_it():
    model = (gaussian_flow(1e7, 1), lambda x: -((x[:, 0] - 1e7 - 1) ** 2) / 2, 1)
    with pytest.raises(TFTFError, match="float64"):
        tftf.sample(*model)
    torch.set_default_dtype(torch.float64)
    try:
        run = tftf.sample(*model, Settings(particles=2000))
    finally:
        torch.set_default_dtype(torch.float32)
    assert float(run.mean()) - 1e7 == pytest.approx(0.5, abs=0.06)


def test_a_long_run_says_so_first(monkeypatch, capsys):
    now, flow = [0.0], gaussian_flow(0, 1)

    def slow(x, t):
        now[0] += len(x) / 256
        return flow(x, t)

    tftf.sample(flow, seen(1.0, 1), 1)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    steps = tftf.stream(slow, seen(1.0, 1), 1, Settings(steps=170))
    assert "Checking the flow will take about 25 seconds" in capsys.readouterr().err
    assert [next(steps).n for _ in range(3)] == [0, 1, 2]
    assert "This run will take about 3 minutes" in capsys.readouterr().err

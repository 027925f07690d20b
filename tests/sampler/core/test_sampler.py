"""The sampler's answers, against closed forms."""

import math
import random
import statistics
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest
import torch
from scipy import stats

import tftf
from tftf import Settings
from tftf.lab.benchmarks.accuracy import random_mixture
from tftf.problems.toy import mode_weight
from tftf.sampler.core import targeted_flow as sampler
from tftf.sampler.core.settings import in_even_steps
from tftf.sampler.sampling import carry_out, own_plan

NORMAL = tftf.GaussianMixture([1], [[0.0]], 1.0)


def test_the_evidence_at_the_origin(toy):
    run = toy.sample("0,0", toy.settings(particles=10_000))
    assert run.log_evidence == pytest.approx(-4 - math.log(math.pi), abs=0.06)
    assert mode_weight(run, toy.parse_target("0,0")) == pytest.approx(0.75, abs=0.025)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"accelerated": True},
        {"beta": 0},
        {"beta": lambda t: 2 * t, "alpha": lambda t: 2.0},
        {"interval": (0, 1)},
        {"interval": (0.2, 0.6), "diversify": 0.1},
        {"resample_below": 1, "resampling": "residual"},
        {"resample_below": 0},
        {"particles": 4, "nodes": 2500},
        {"integrator": "euler", "steps": 200, "epsilon1": 1e-4, "epsilon2": 1e-3},
    ],
    ids=" ".join,
)
def test_no_setting_changes_the_target(toy, changes):
    y = [0.4, 0.1]  # off the axis of symmetry, which would hide wrong mode weights
    run = toy.sample(y, toy.settings(**{"particles": 10_000, **changes}))
    exact = toy.parse_target(y).posterior
    assert mode_weight(run, toy.parse_target(y)) == pytest.approx(float(exact.weights[0]), abs=0.03)
    assert (run.weights @ run.samples).tolist() == pytest.approx(exact.mean.tolist(), abs=0.05)
    assert run.log_evidence == pytest.approx(toy.prior.log_evidence(y, 0.25), abs=0.12)
    across = (run.samples[:, 0] - run.samples[:, 1] - 0.15) / math.sqrt(2)
    assert float(run.weights @ across**2) == pytest.approx(1 / 8, abs=0.02)


def test_the_paper_preset_is_right_where_its_look_ahead_is_not_too_sure():
    """On the toy its error is too large to test: see docs/results.md."""
    prior = tftf.GaussianMixture([3, 1], [[-1.0], [1.0]], 0.25)
    settings = Settings.paper(particles=6000, steps=250)
    run = tftf.sample(prior.velocity, prior.likelihood([0.6], 1.0), 1, settings)
    assert float(run.weights @ run.samples) == pytest.approx(
        prior.posterior([0.6], 1).mean, abs=0.08
    )
    assert run.log_evidence == pytest.approx(prior.log_evidence([0.6], 1), abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "spread", "noise", "slack"), [(6, 1.0, 0.5, 0.05), (3, 3.0, 0.02, 0.6)]
)
def test_the_defaults_serve_a_users_own_mixture(size, spread, noise, slack):
    """The second y lies far in the tail, where one run's log p(y) has a deviation of 0.3."""
    prior, y = random_mixture(size, spread, seed=5)
    likelihood, exact = prior.likelihood(y, noise), prior.posterior(y, noise).mean
    runs = [
        tftf.sample(prior.velocity, likelihood, (size,), Settings(particles=6000, seed=seed))
        for seed in range(5)
    ]
    means = torch.stack([run.weights @ run.samples for run in runs])
    assert means.median(0).values.tolist() == pytest.approx(exact.tolist(), abs=0.03)
    evidence = statistics.median(run.log_evidence for run in runs)
    assert evidence == pytest.approx(prior.log_evidence(y, noise), abs=slack)


@pytest.mark.parametrize(
    "changes",
    [
        {"particles": 1},
        {"particles": 3, "resample_below": 1, "resampling": "multinomial"},
        {"particles": 3, "resample_below": 0.8, "resampling": "stratified"},
    ],
    ids=str,
)
def test_the_evidence_is_unbiased_for_a_handful_of_particles(changes):
    """Nodes that are never resampled are independent runs, each with its own estimate."""
    settings = Settings(nodes=30_000, resample_nodes_below=0, steps=40, tempering=4, **changes)
    run = tftf.sample(NORMAL.velocity, NORMAL.likelihood([1.5], 0.5), 1, settings)
    estimates = run.weights.view(30_000, -1).sum(1) * 30_000 * math.exp(run.log_evidence)
    exact = stats.norm(0, math.sqrt(1.5)).pdf(1.5)
    assert float(estimates.mean()) == pytest.approx(exact, rel=0.025)
    assert float(estimates.log().mean()) < math.log(exact) - 0.05  # Jensen: the log is biased


@pytest.mark.slow
def test_the_evidence_is_unbiased_where_each_run_finds_a_tempering_of_its_own(monkeypatch):
    """Against plain draws of the same short chain, whose time steps have an error of their own."""

    def log_likelihood(x):  # its curvature differs from place to place
        return -((x[:, 0] - 0.3).square() * 30 + 1).log()

    found, estimate = set(), sampler.estimate_tempering
    monkeypatch.setattr(sampler, "estimate_tempering", lambda *a: found.add(v := estimate(*a)) or v)
    chain = in_even_steps(
        particles=4, steps=4, interval=(0.5, 0.9), resample_below=1, guidance_cap=1
    )
    plan = own_plan(NORMAL.velocity, log_likelihood, 1, chain)
    runs = (carry_out(replace(plan, settings=replace(chain, seed=s))) for s in range(1500))
    estimates = [math.exp(run.log_evidence) for run in runs]
    plain = replace(chain, particles=200_000, beta=0, resample_below=0, tempering=0)
    draws = tftf.sample(NORMAL.velocity, log_likelihood, 1, plain).samples
    assert len(found) > 500
    assert fmean(estimates) == pytest.approx(float(log_likelihood(draws).exp().mean()), rel=0.05)


def test_automatic_tempering_waits_until_the_look_aheads_differ():
    prior = tftf.GaussianMixture([3, 1], [[-1, -1], [1, 1]], 0.25)
    settings = in_even_steps(particles=4000, interval=(0, 0.9), guidance_cap=1)
    run = tftf.sample(prior.velocity, prior.likelihood([0.3, 0], 1e-3), 2, settings)
    assert run.log_evidence == pytest.approx(prior.log_evidence([0.3, 0], 1e-3), abs=0.3)


@pytest.mark.parametrize(
    "settings",
    [Settings(beta=0), Settings(), Settings.paper(steps=200)],
    ids=["unguided", "tuned", "paper"],
)
def test_a_likelihood_of_minus_infinity_truncates_the_prior(settings):
    """Early on every look-ahead lies near 0, outside the support, and must survive that."""

    def log_likelihood(x):
        return torch.where(x[:, 0] > 1, -0 * x[:, 0], -math.inf)

    run = tftf.sample(NORMAL.velocity, log_likelihood, 1, replace(settings, particles=20_000))
    assert run.weights[run.samples[:, 0] <= 1].sum() == 0
    assert run.log_evidence == pytest.approx(stats.norm.logsf(1), abs=0.05)
    assert float(run.weights @ run.samples) == pytest.approx(
        stats.truncnorm(1, 99).mean(), abs=0.03
    )


def test_a_window_of_no_length_is_importance_sampling_from_the_prior(toy):
    run = toy.sample("1,0", toy.settings(interval=(0.5, 0.5)))
    log_likelihood = toy.likelihood("1,0")(run.samples)
    torch.testing.assert_close(run.weights, log_likelihood.softmax(0))
    assert run.log_evidence == pytest.approx(float(log_likelihood.exp().mean().log()), abs=1e-5)


def test_without_noise_copies_stay_clones_and_with_it_they_part(toy):
    clones = toy.sample("0,0", toy.settings(alpha=0))
    distinct = len(clones.samples.round(decimals=5).unique(dim=0))
    assert distinct == clones.distinct_founders < 200
    assert len(toy.sample("0,0").samples.unique(dim=0)) == 256


def test_a_seed_repeats_the_run_and_leaves_global_randomness_alone(toy):
    def global_state():
        return torch.get_rng_state().tolist(), np.random.get_state()[1].tolist(), random.getstate()

    before, settings = global_state(), toy.settings(seed=7, resampling="multinomial")
    first, again, other = (
        toy.sample(None, s) for s in (settings, settings, replace(settings, seed=8))
    )
    assert global_state() == before
    assert torch.equal(first.samples, again.samples)
    assert torch.equal(first.weights, again.weights)
    assert not torch.equal(first.samples, other.samples)


def test_a_number_and_the_same_function_give_the_same_run(toy):
    number = toy.sample(None, toy.settings(alpha=2, beta=0.5))
    function = toy.sample(None, toy.settings(alpha=lambda t: 2 / t, beta=lambda t: 0.5))
    assert torch.equal(number.samples, function.samples)

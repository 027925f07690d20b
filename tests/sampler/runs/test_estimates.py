"""Means, errors, quantiles and draws, and when a run says not to trust it."""

import math
import shlex
import warnings
from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import tftf
from tests.sampler.checks.flows import assert_posterior, gaussian_flow, seen
from tftf import Settings, TFTFError, TFTFWarning
from tftf.cli import main
from tftf.problems.verdict import Verdict
from tftf.sampler.sampling import carry_out, own_plan
from tftf.views.result import remark_on, result_line

RUN = tftf.sample(
    gaussian_flow(0, 1), lambda x: -(x[:, 0, 0] - 1).square() * 2, (2, 3), Settings(particles=3000)
)
WEIGHTS = st.lists(
    st.sampled_from([0.0, 1.0]) | st.floats(0.01, 1), min_size=2, max_size=30
).filter(any)


def run_of(weights):
    count, shares = len(weights), torch.tensor(weights, dtype=torch.float64)
    samples = torch.randn(count, 2, generator=torch.Generator().manual_seed(count)).double()
    return replace(
        RUN, samples=samples, weights=shares / shares.sum(), founders=torch.arange(count)
    )


def test_estimates_have_the_shape_of_a_sample_or_of_f():
    for f, shape in [
        (None, (2, 3)),
        (lambda x: x[:, 0], (3,)),
        (lambda x: x.numpy()[:, 0, 0] > 0, ()),
    ]:
        assert RUN.mean(f).shape == RUN.standard_error(f).shape == shape
    assert (RUN.quantile(0.5).shape, RUN.quantile([0.1, 0.9]).shape) == ((2, 3), (2, 2, 3))
    assert RUN.resample(7).shape == (7, 2, 3)
    assert float(RUN.mean()[0, 0]) == pytest.approx(0.8, abs=3 * float(RUN.standard_error()[0, 0]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: RUN.mean(lambda x: x.sum()), "a row for each"),
        (lambda: RUN.quantile(95), "from 0 to 1"),
        (lambda: RUN.resample(0), "n must be"),
    ],
)
def test_a_bad_argument_is_named(call, cause):
    with pytest.raises(TFTFError, match=cause):
        call()


@given(WEIGHTS, st.floats(0.001, 0.999))
def test_quantiles_are_numpys(weights, q):
    run = run_of(weights)
    assume((run.weights[run.samples.argsort(0)].cumsum(0) - q).abs().min() > 1e-9)  # no tie
    exact = np.quantile(run.samples.numpy(), q, 0, weights=weights, method="inverted_cdf")
    assert run.quantile(q).tolist() == exact.tolist()


@given(WEIGHTS, st.integers(1, 200), st.integers(0, 9))
def test_each_sample_is_drawn_as_often_as_its_weight_asks(weights, n, seed):
    run = run_of(weights)
    copies = (run.resample(n, seed)[:, None, 0] == run.samples[:, 0]).sum(0)
    assert (copies - n * run.weights).abs().max() < 1 + 1e-9
    assert run.resample(n, seed).equal(run.resample(n, seed))


def test_f_need_not_be_defined_where_there_is_no_weight():
    run = replace(run_of([0, 1]), samples=torch.tensor([[-1.0], [4.0]]))
    assert float(run.mean(torch.sqrt)) == 2


def test_for_independent_draws_the_error_is_the_textbooks_and_copies_add_nothing():
    run = run_of([1] * 30)
    textbook = stats.sem(run.samples.numpy()).tolist()
    assert run.standard_error().tolist() == pytest.approx(textbook)
    twins = {key: getattr(run, key).repeat_interleave(2, 0) for key in ("samples", "founders")}
    doubled = replace(run, weights=torch.full((60,), 1 / 60).double(), **twins)
    assert doubled.standard_error().tolist() == pytest.approx(textbook)
    assert doubled.effective_founders == pytest.approx(30)
    assert run_of([1] * 9).standard_error().isnan().all()


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{"particles": 128}, {"particles": 4, "nodes": 96}], ids=str)
def test_the_interval_covers_the_exact_mean_about_95_times_in_100(changes):
    prior = tftf.GaussianMixture([3, 1], [[-1.0], [1.0]], 0.25)
    settings = Settings(steps=40, resample_below=0.9, **changes)
    plan = own_plan(prior.velocity, prior.likelihood([0.3], 0.25), 1, settings)
    runs = [carry_out(replace(plan, settings=replace(plan.settings, seed=k))) for k in range(100)]
    mean, evidence = prior.posterior([0.3], 0.25).mean, prior.log_evidence([0.3], 0.25)
    means = [float((run.mean() - mean).abs() < 1.96 * run.standard_error()) for run in runs]
    evidences = [abs(run.log_evidence - evidence) < 1.96 * run.log_evidence_error for run in runs]
    assert 0.89 < np.mean(means) < 0.99
    assert np.mean(evidences) > 0.89


def test_the_error_of_the_evidence_is_the_textbooks_for_importance_sampling():
    likelihood = seen(0.5, 1)
    run = tftf.sample(gaussian_flow(0, 1), likelihood, 1, Settings(interval=(1, 1)))
    values = likelihood(run.samples).double().exp().numpy()
    assert run.log_evidence_error == pytest.approx(stats.sem(values) / values.mean(), rel=1e-4)
    for changes in ({"particles": 8}, {"method": "none"}):
        run = tftf.sample(gaussian_flow(0, 1), likelihood, 1, Settings(**changes))
        assert math.isnan(run.log_evidence_error)


def test_arviz_gets_the_posterior():
    import arviz

    summary = arviz.summary(RUN.to_arviz("theta"), kind="stats")
    assert summary.loc["theta[0, 0]", ["mean", "sd"]].tolist() == pytest.approx(
        [0.8, 0.2**0.5], abs=0.04
    )


def test_collapsed_founders_are_named_once_with_what_to_change(toy, capsys):
    with pytest.warns(TFTFWarning, match="of 16 founders.*comes from tempering=0") as raised:
        run = toy.sample(None, toy.settings("paper", particles=16, interval=(0.05, 1), steps=200))
    assert (len(raised), len(run.warnings), run.ess) == (1, 1, pytest.approx(16, abs=0.5))
    assert run.standard_error().isnan().all()
    with warnings.catch_warnings():
        warnings.simplefilter("default")
        main(shlex.split("sample toy --preset paper --particles 16 --interval 0.05 1 --steps 200"))
    assert capsys.readouterr().err == f"tftf: {run.warnings[0]}\n"


def test_a_few_pictures_raise_no_alarm_and_are_told_what_they_are_good_for(capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("default")
        main(shlex.split("sample mnist --particles 8"))
    printed = capsys.readouterr()
    assert (printed.err, "serve as examples" in printed.out) == ("", True)


def test_progress_is_shown_when_asked_for(capsys):
    for progress in (False, True):
        tftf.sample(gaussian_flow(0, 1), seen(0.0, 1), 1, Settings(steps=6), progress=progress)
        assert ("/7" in capsys.readouterr().err) == progress


@pytest.mark.parametrize("scale", [1, 100])
def test_the_exact_twist_makes_the_weights_nearly_even(scale):
    def twist(x, lookahead, t):  # log p(y | x_t), from the variance of x₁ given x_t
        variance = (scale * (1 - t)) ** 2 / ((t * scale) ** 2 + (1 - t) ** 2)
        return -((lookahead[:, 0] - scale) ** 2) / (2 * (variance + (0.5 * scale) ** 2))

    model = (gaussian_flow(0, scale), seen(float(scale), 0.5 * scale), 1)
    settings = Settings(particles=6000, interval=(0, 1), resample_below=0, data_scale=scale)
    run = tftf.sample(*model, settings, twist=twist)
    assert_posterior(run, 0, scale, scale, 0.5 * scale)
    poor = tftf.sample(*model, settings, twist=lambda x, lookahead, t: 0 * x[:, 0])
    assert_posterior(poor, 0, scale, scale, 0.5 * scale)
    assert run.ess > 0.9 * 6000 > 1.5 * poor.ess
    with pytest.raises(TFTFError, match="twist returned shape"):
        tftf.sample(*model, settings, twist=lambda x, lookahead, t: x)


@pytest.mark.parametrize("power", [0.5, 3])
def test_the_likelihoods_power_changes_the_target_and_the_result_says_so(toy, power):
    run = toy.sample(
        "0.4,0.1", toy.settings(particles=10_000, likelihood_power=power, tempering=None)
    )
    side = torch.linspace(-5, 5, 401).double()
    grid = torch.cartesian_prod(side, side)
    logs = toy.prior.log_density(grid) + power * toy.likelihood("0.4,0.1")(grid)
    evidence = float(logs.logsumexp(0)) + 2 * math.log(10 / 400)
    assert run.mean().tolist() == pytest.approx((logs.softmax(0) @ grid).tolist(), abs=0.03)
    verdict = toy.judge(run, toy.parse_target(run.target))
    assert verdict.exact_log_evidence == pytest.approx(evidence, abs=1e-6)
    assert run.log_evidence == pytest.approx(evidence, abs=0.1)
    assert result_line(run, verdict)[2].label == f"log E[p(y | x)^{power}]"
    assert "not the posterior" in remark_on(run, verdict)


@pytest.mark.parametrize(("particles", "note"), [(8, "often too low"), (500, "")])
def test_the_evidence_of_few_founders_comes_with_a_caution(particles, note):
    settings = Settings(particles=particles)
    run = tftf.sample(gaussian_flow(0, 1), lambda x: -x.square().sum(1), 1, settings)
    assert result_line(run, Verdict([]))[2].note == note


def test_no_bar_claims_what_the_run_cannot_know(toy):
    assert RUN.standard_error(lambda x: x[:, 0, 0] > 9).isnan()
    assert toy.sample(None, toy.settings(method="flowchef", steps=4)).standard_error().isnan().all()

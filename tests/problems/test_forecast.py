"""The forecast spends the particles otherwise, and leaves the target as it is."""

import math
from dataclasses import replace

import pytest
import torch
import torch.nn.functional as F

import tftf
from tftf.models.faces.traits import TRAITS
from tftf.models.feature_probe import FeatureProbe
from tftf.sampler.core.lookahead import with_forecast

PRIOR = tftf.GaussianMixture([3, 1], [[-1.0], [1.0]], 0.25)


@pytest.fixture(scope="module")
def faces():
    return tftf.load_problem("celebahq", "cpu")


@pytest.mark.parametrize("power", [0.5, 1, 2])
def test_a_misleading_forecast_leaves_the_posterior_and_the_evidence(power):
    settings = tftf.Settings(particles=10_000, tempering=2, likelihood_power=power)
    likelihood = PRIOR.likelihood([0.6], 1.0)
    twist = with_forecast(likelihood, lambda lookahead, t: -0.5 * lookahead[:, 0], settings)
    run = tftf.sample(PRIOR.velocity, likelihood, 1, settings, twist=twist)
    x = torch.linspace(-6, 6, 2001, dtype=torch.float64)
    prior = sum(
        weight * torch.distributions.Normal(mean, 0.5).log_prob(x).exp()
        for weight, mean in [(0.75, -1.0), (0.25, 1.0)]
    )
    target = prior * (power * torch.distributions.Normal(0.6, 1.0).log_prob(x)).exp()
    evidence = float(torch.trapezoid(target, x))
    assert run.log_evidence == pytest.approx(math.log(evidence), abs=0.05)
    assert float(run.weights @ run.samples) == pytest.approx(
        float(torch.trapezoid(x * target, x)) / evidence, abs=0.06
    )


@pytest.mark.parametrize("t", [0.05, 0.3, 0.8])
def test_foreseen_odds_are_those_of_all_gaussian_futures(faces, t):
    flow, rng = faces.networks.joint, torch.Generator().manual_seed(0)
    probe = FeatureProbe(faces.networks.probe.weight[:6], faces.networks.probe.bias[:6])
    variance = 1 / (1 / flow.deviations.square() + (t / (1 - t)) ** 2)  # precisions add
    lookahead = torch.zeros(1, *flow.shape)
    lookahead[0, flow.sizes[0] :] = flow.deviations * torch.randn(len(variance), generator=rng) / 2
    futures = lookahead.repeat(4000, 1)
    futures[:, flow.sizes[0] :] += variance.sqrt() * torch.randn(4000, len(variance), generator=rng)
    logits = probe.logits(flow.features(futures))
    torch.testing.assert_close(
        flow.remaining_variance(probe.weight, t), logits.var(0), rtol=0.1, atol=0
    )
    torch.testing.assert_close(
        probe.forecast_logits(flow, lookahead, t)[0].sigmoid(),
        logits.sigmoid().mean(0),
        atol=0.035,
        rtol=0,
    )


@pytest.mark.parametrize(("power", "of_forecast"), [(0.5, 0.5), (1, 1), (3, 1)])
def test_the_forecast_gets_the_trust_that_the_look_ahead_lacks(power, of_forecast):
    settings, lookahead = tftf.Settings(tempering=3, likelihood_power=power), torch.tensor([[2.0]])
    twist = with_forecast(lambda x: -x[:, 0], lambda x, t: -10 * t * x[:, 0], settings)
    # At t = ½, λ = 1/(1 + 3). The likelihood's log is -2, and the forecast's is -10.
    expected = 0.25 * power * -2 + 0.75 * of_forecast * -10
    assert float(twist(torch.zeros(1, 1), lookahead, torch.tensor([0.5]))) == pytest.approx(
        expected
    )


def test_a_trait_that_every_negative_shares_is_not_forecast(faces):
    flow = faces.networks.joint
    x = torch.randn(3, *flow.shape, generator=torch.Generator().manual_seed(0))
    forecast = faces.forecast(faces.parse_target("a man with no hat\na man with a hat"), flow)
    hat = faces.networks.probe.forecast_logits(flow, x, 0.3)[:, list(TRAITS).index("hat")]
    torch.testing.assert_close(forecast(x, 0.3), F.logsigmoid(-hat))


def test_only_a_run_tempered_by_a_number_uses_the_forecast(faces):
    man, tuned = faces.parse_target("a man"), faces.settings()
    assert faces.plan(man, tuned).twist
    others = [replace(tuned, tempering=None), faces.presets.paper]
    others += [faces.settings(method=name) for name in ("tds", "is", "fmps", "none")]
    assert not any(faces.plan(man, each).twist for each in others)

import sys

import numpy as np
import pytest
import torch
from torch import nn

import tftf
from tftf import GaussianMixture, Settings, TFTFError

PRIOR = GaussianMixture([3, 1], [[-1.0, 0.2], [1.0, 0.5]], [0.2, 0.4])
SIGNAL = np.cumprod(1 - np.linspace(1e-4, 0.02, 1000))


def exact_ddpm(prediction):
    """From the score of the mixture as a DDPM noises it, not from its velocity."""

    def model(x, timestep):
        ratio = np.interp(float(timestep[0]), np.arange(1000), np.log(SIGNAL / (1 - SIGNAL)))
        signal = 1 / (1 + np.exp(-ratio))
        variances = signal * PRIOR.covariances[:, 0, :1] + 1 - signal
        noised = GaussianMixture(PRIOR.weights, signal**0.5 * PRIOR.means, variances[:, 0])
        pulls = (x.double()[:, None] - noised.means) / variances
        noise = (1 - signal) ** 0.5 * (noised.responsibilities(x.double())[..., None] * pulls).sum(
            1
        )
        clean = (x - (1 - signal) ** 0.5 * noise) / signal**0.5
        both = signal**0.5 * noise - (1 - signal) ** 0.5 * clean
        return {"epsilon": noise, "sample": clean, "v_prediction": both}[prediction].to(x.dtype)

    return model


@pytest.mark.slow
@pytest.mark.parametrize("prediction", ["epsilon", "sample", "v_prediction"])
def test_an_exact_ddpm_gives_the_mixtures_velocity_and_posterior(prediction):
    flow = tftf.from_ddpm(exact_ddpm(prediction), SIGNAL, prediction)
    x = torch.randn(50, 2, generator=torch.Generator().manual_seed(0), dtype=torch.float64)
    for t, tolerance in [(0, 0.1), (0.03, 1e-8), (0.37, 1e-8), (0.98, 1e-8), (1, 0.1)]:
        times = x.new_full((50,), t)
        torch.testing.assert_close(flow(x, times), PRIOR.velocity(x, times), atol=tolerance, rtol=0)
    y = [0.3, 0.0]
    run = tftf.sample(flow, PRIOR.likelihood(y, 0.3), 2, Settings(particles=6000))
    mean = PRIOR.posterior(y, 0.3).mean.tolist()
    assert (run.weights @ run.samples).tolist() == pytest.approx(mean, abs=0.035)
    assert run.log_evidence == pytest.approx(PRIOR.log_evidence(y, 0.3), abs=0.05)


def test_a_small_error_in_the_noise_stays_small_where_the_schedule_ends_in_pure_noise():
    signal = np.append(SIGNAL, 1e-9)  # as the cosine schedule does

    def nearly_exact(x, timestep):  # for data N(0, 1)
        level = np.interp(float(timestep[0]), np.arange(1001), np.log(signal / (1 - signal)))
        return x / (1 + np.exp(level)) ** 0.5 + 0.003

    settings = Settings(particles=4000, steps=32, method="none")
    run = tftf.sample(tftf.from_ddpm(nearly_exact, signal), lambda x: x[:, 0], 1, settings)
    assert (float(run.samples.mean()), float(run.samples.std())) == pytest.approx((0, 1), abs=0.06)


def test_without_a_condition_the_sampler_agrees_with_flow_matchings_solver():
    from flow_matching.solver import ODESolver
    from flow_matching.utils import ModelWrapper

    class Network(nn.Module):
        def __init__(self):
            super().__init__()
            self.layers = nn.Sequential(nn.Linear(4, 16), nn.Tanh(), nn.Linear(16, 3))

        def forward(self, x, t, gain):
            return gain * self.layers(torch.cat([x, t.expand(len(x))[:, None]], 1))

    torch.manual_seed(0)
    model = ModelWrapper(Network())
    flow, solver = tftf.from_flow_matching(model, gain=3), ODESolver(model)
    for changes, options, tolerance in [
        ({"integrator": "euler"}, {"step_size": 1 / 64, "method": "euler"}, 1e-5),
        ({}, {"step_size": None, "method": "dopri5", "atol": 1e-7, "rtol": 1e-7}, 2e-3),
    ]:
        free = Settings(particles=20, steps=64, noise_range=None, interval=(1, 1), **changes)
        first, *_, last = tftf.stream(flow, lambda x: 0 * x[:, 0], 3, free)
        expected = solver.sample(first.particles, gain=3, **options)
        torch.testing.assert_close(last.particles, expected, atol=tolerance, rtol=0)


def test_torchcfms_mlp_gets_x_and_t_as_its_own_wrapper_gives_them():
    from torchcfm.models import MLP

    model, x = MLP(dim=2, time_varying=True), torch.randn(4, 2)
    expected = model(torch.cat([x, torch.full((4, 1), 0.3)], 1))
    assert tftf.from_torchcfm(model)(x, torch.full((4,), 0.3)).equal(expected)


def test_a_classifier_is_a_likelihood():
    classifier = nn.Linear(2, 2)
    classifier.load_state_dict(
        {"weight": torch.tensor([[-3.0, 0], [3, 0]]), "bias": torch.zeros(2)}
    )
    symmetric = GaussianMixture([1, 1], [[-1.0, 0], [1.0, 0]], 0.1)
    run = tftf.sample(
        symmetric.velocity, tftf.from_classifier(classifier, 1), 2, Settings(particles=2000)
    )
    assert run.log_evidence == pytest.approx(np.log(0.5), abs=0.06)
    assert run.weights[run.samples[:, 0] > 0].sum() > 0.98
    with pytest.raises(TFTFError, match="C at least 3"):
        tftf.sample(symmetric.velocity, tftf.from_classifier(classifier, 2), 2)
    with pytest.raises(TFTFError, match="eval"):
        tftf.sample(symmetric.velocity, tftf.from_classifier(nn.BatchNorm1d(2), 1), 2)


def test_a_reward_without_gradients_tilts_the_prior():
    prior = GaussianMixture([1], [[0.0]], 1)
    reward = tftf.from_reward(lambda x: [float(row[0]) for row in x], temperature=2, numpy=True)
    run = tftf.sample(prior.velocity, reward, 1, Settings(particles=4000))
    assert float(run.weights @ run.samples) == pytest.approx(0.5, abs=0.07)
    assert run.log_evidence == pytest.approx(1 / 8, abs=0.04)
    with pytest.raises(TFTFError, match="beta=0"):
        tftf.sample(prior.velocity, reward, 1, Settings(beta=2))


def test_a_missing_library_gets_its_install_line(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "diffusers", None)
    with pytest.raises(TFTFError, match="pip install diffusers"):
        tftf.load_flow(tmp_path)

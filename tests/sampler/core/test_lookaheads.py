import numpy as np
import pytest
import torch
from scipy.stats import multivariate_normal

import tftf
from tftf import GaussianMixture, Settings, TFTFError

ROUND = GaussianMixture([3, 1], [[-1.0, 0.5], [1.5, 1.0]], [0.25, 0.5])
TILTED = GaussianMixture([1, 2], ROUND.means, [[[0.5, 0.3], [0.3, 0.4]], [[0.2, 0], [0, 0.9]]])
Y, NOISE = [0.4, 0.1], 0.3


def by_the_formula(prior, x, t, noise):
    """Σ r_c·N(y; m_c, u_c + noise), from the mean and covariance of x₁ given x_t."""
    shares, fits, eye = [], [], np.eye(2)
    for weight, mean, spread in zip(
        *(part.numpy() for part in (prior.weights, prior.means, prior.covariances)), strict=True
    ):
        marginal = t**2 * spread + (1 - t) ** 2 * eye
        gain = t * spread @ np.linalg.inv(marginal)
        shares.append(weight * multivariate_normal(t * mean, marginal).pdf(x))
        left = spread - t * gain @ spread + noise * eye
        fits.append(multivariate_normal(Y, left).pdf(mean + (x - t * mean) @ gain.T))
    return np.log((np.array(shares) * fits).sum(0) / np.sum(shares, axis=0))


@pytest.mark.parametrize("prior", [ROUND, TILTED])
@pytest.mark.parametrize("t", [0.0, 0.3, 0.9])
def test_the_exact_look_ahead_is_the_likelihood_of_y_given_the_state(prior, t):
    x = torch.randn(9, 2, generator=torch.Generator().manual_seed(0)).double().requires_grad_()
    twist, shortcut = prior.likelihood(Y, NOISE).exact_lookahead(prior.velocity, 1)
    found = twist(x, None, torch.full((9,), t, dtype=torch.float64))
    np.testing.assert_allclose(found.detach(), by_the_formula(prior, x.detach().numpy(), t, NOISE))
    if prior is ROUND:
        quick = shortcut(x, t, True, True, True)
        torch.testing.assert_close(quick.log_likelihood, found)
        torch.testing.assert_close(quick.gradient, torch.autograd.grad(found.sum(), x)[0])


@pytest.mark.parametrize(
    "changes",
    [{}, {"likelihood_power": 3}, {"data_scale": 2}, {"lookahead": "none", "epsilon1": 0.01}],
)
def test_every_look_ahead_gives_the_posterior_and_its_evidence(changes):
    settings = Settings(**{"particles": 8000, "lookahead": "exact"} | changes)
    run = tftf.sample(TILTED.velocity, TILTED.likelihood(Y, NOISE), 2, settings)
    power = settings.likelihood_power
    constant = (1 - power) * np.log(2 * np.pi * NOISE) - np.log(power)
    assert run.mean().tolist() == pytest.approx(TILTED.posterior(Y, NOISE / power).mean, abs=0.04)
    exact = constant + TILTED.log_evidence(Y, NOISE / power)
    assert run.log_evidence == pytest.approx(exact, abs=0.06)


def test_without_a_look_ahead_the_likelihood_is_called_once_and_nobody_is_copied(toy):
    run = toy.sample("1, 1", toy.settings("paper", lookahead="none", particles=50, steps=20))
    assert (run.calls.likelihood, run.calls.total, run.distinct_founders) == (50, 50 * 21, 50)
    torch.testing.assert_close(run.weights, toy.likelihood("1, 1")(run.samples).softmax(0))


@pytest.mark.slow
def test_a_model_without_a_closed_form_refuses_the_exact_one_in_one_line():
    exact, mnist = Settings(lookahead="exact"), tftf.load_problem("mnist", "cpu")
    with pytest.raises(TFTFError, match=r"^The exact look-ahead has a closed form only[^\n]*$"):
        mnist.sample("3", mnist.settings(lookahead="exact"))
    with pytest.raises(TFTFError, match="closed form only"):
        tftf.sample(ROUND.velocity, lambda x: -x.square().sum(1), 2, exact)
    with pytest.raises(TFTFError, match="Drop one"):
        tftf.sample(ROUND.velocity, ROUND.likelihood(Y, 1), 2, exact, twist=lambda x, *_: x[:, 0])


@pytest.mark.parametrize("common_noise", [True, False])
def test_with_common_noise_another_resampling_leaves_the_noise_of_later_steps(toy, common_noise):
    def last_noisy_move(**changes):
        """Much noise forgets the past, so the position is nearly all this step's own noise."""
        settings = toy.settings(common_noise=common_noise, alpha=200, particles=64, **changes)
        return [s.particles for s in toy.stream("1, 1", settings) if s.t <= 0.9][-1].flatten()

    pair = torch.stack([last_noisy_move(resample_below=each) for each in (0.3, 1)])
    assert (float(pair.corrcoef()[0, 1]) > 0.3) == common_noise

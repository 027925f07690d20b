import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tftf import GaussianMixture, TFTFError

WEIGHTS, MEANS = [0.3, 0.7], [[-1.0, 0.5], [1.0, 0.0]]
COVARIANCES = [[[0.5, 0.3], [0.3, 0.4]], [[0.2, -0.1], [-0.1, 0.6]]]
MIXTURE = GaussianMixture(WEIGHTS, MEANS, COVARIANCES)

AXIS = np.linspace(-6, 6, 301)
GRID, CELL = np.stack(np.meshgrid(AXIS, AXIS), -1).reshape(-1, 2), (AXIS[1] - AXIS[0]) ** 2
DENSITY = sum(
    weight * stats.multivariate_normal(mean, covariance).pdf(GRID)
    for weight, mean, covariance in zip(WEIGHTS, MEANS, COVARIANCES, strict=True)
)


def test_the_density_is_scipys():
    np.testing.assert_allclose(MIXTURE.log_density(torch.tensor(GRID)), np.log(DENSITY))


@pytest.mark.parametrize("t", [0.0, 0.3, 0.8])
def test_the_velocity_is_the_conditional_mean_by_quadrature(t):
    x = np.array([0.4, -0.7])
    joint = DENSITY * stats.norm(t * GRID, 1 - t).pdf(x).prod(1)
    expected = (joint @ GRID / joint.sum() - x) / (1 - t)
    velocity = MIXTURE.velocity(torch.tensor(x)[None], torch.tensor([t], dtype=torch.float64))
    np.testing.assert_allclose(velocity[0], expected, atol=1e-6)


def test_each_row_has_its_own_time():
    x, t = torch.tensor([[0.4, -0.7], [1.0, 2.0]]), torch.tensor([0.2, 1.0])
    torch.testing.assert_close(MIXTURE.velocity(x, t)[:1], MIXTURE.velocity(x[:1], t[:1]))
    torch.testing.assert_close(MIXTURE.velocity(x, t)[1], x[1])  # at t = 1, E[x₀] = 0


@given(st.floats(0, 1), st.integers(1, 4), st.integers(1, 5), st.integers(0, 99))
def test_round_components_at_one_time_take_a_shortcut_to_the_same_values(t, size, count, seed):
    rng = np.random.default_rng(seed)
    weights, variances = rng.uniform(0.1, 2, (2, count))
    mixture = GaussianMixture(weights, rng.normal(size=(count, size)), variances)
    x = torch.tensor(rng.normal(size=(3, size)), requires_grad=True)
    short, long = (mixture.velocity(x, x.new_full((3,), t, requires_grad=g)) for g in (False, True))
    torch.testing.assert_close(short, long)
    torch.testing.assert_close(*(torch.autograd.grad(v.square().sum(), x) for v in (short, long)))


def test_the_posterior_and_evidence_are_bayes_rule_by_quadrature():
    y, noise = [0.3, -0.4], 0.2
    likelihood = stats.multivariate_normal(y, noise).pdf(GRID)
    evidence, grid = (DENSITY * likelihood).sum() * CELL, torch.tensor(GRID)
    assert MIXTURE.log_evidence(y, noise) == pytest.approx(np.log(evidence))
    np.testing.assert_allclose(MIXTURE.likelihood(y, noise)(grid).exp(), likelihood)
    posterior = MIXTURE.posterior(y, noise).log_density(grid).exp()
    np.testing.assert_allclose(posterior, DENSITY * likelihood / evidence, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1], [0.0], 1), "means has shape"),
        (([1, 1], [[0.0], [0.0, 1.0]], 1), "means must be a regular array"),
        (([1], MEANS, 1), "weights must be 2"),
        (([0, 0], MEANS, 1), "not all zero"),
        ((WEIGHTS, MEANS, [1, 2, 3]), "covariances has shape"),
        ((WEIGHTS, MEANS, 0), "positive definite"),
        ((WEIGHTS, MEANS, [[[1, 0.5], [0, 1]]] * 2), "symmetric"),
        ((WEIGHTS, MEANS, float("nan")), "NaN"),
    ],
)
def test_a_bad_mixture_is_refused(arguments, cause):
    with pytest.raises(TFTFError, match=cause):
        GaussianMixture(*arguments)


def test_a_bad_observation_is_refused():
    with pytest.raises(TFTFError, match="y must be 2 numbers"):
        MIXTURE.posterior([0.0], 1)
    with pytest.raises(TFTFError, match="noise_variance"):
        MIXTURE.likelihood([0.0, 0.0], 0)


def test_points_may_be_whole_numbers_but_must_have_the_mixtures_dimension():
    expected = float(MIXTURE.log_density(torch.tensor([[1.0, 1.0]])))
    for point in (torch.tensor([[1, 1]]), np.array([[1, 1]])):
        assert float(MIXTURE.log_density(point)) == pytest.approx(expected)
    with pytest.raises(TFTFError, match=r"needs \(B, 2\)"):
        MIXTURE.log_density(torch.tensor([1.0, 0.0]))

import math

import pytest
import torch
from scipy import integrate, stats

import tftf
from tftf import Settings
from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.model import Model
from tftf.sampler.core.proposal import guidance_strength, prior_mean, propose
from tftf.sampler.core.settings import in_even_steps
from tftf.sampler.core.transitions import euler_maruyama, make_transition

PRIOR = tftf.GaussianMixture([0.7, 0.3], [[-1.0], [1.5]], [0.25, 0.1])


def marginal_cdf(t):
    parts = zip(PRIOR.weights, PRIOR.means[:, 0], PRIOR.covariances[:, 0, 0], strict=True)
    laws = [(float(w), stats.norm(t * m, (t**2 * v + (1 - t) ** 2).sqrt())) for w, m, v in parts]
    return lambda x: sum(weight * law.cdf(x) for weight, law in laws)


@pytest.mark.parametrize(
    "moves",
    [
        {"alpha": 0},
        {"alpha": 1},
        {"alpha": 4},
        {"alpha": 3, "alpha_form": "constant"},
        {"alpha": lambda t: 5 * math.sin(math.pi * t)},
        {"alpha": 2, "interval": (0.2, 0.3), "diversify": 0.5},
        {"alpha": 1, "integrator": "euler", "steps": 400},
        {"alpha": 4, "integrator": "euler", "steps": 400},
    ],
)
def test_the_sde_keeps_the_flows_marginals(moves):
    """Proposition 2, by the Kolmogorov–Smirnov distance, whose 99.9% point is 0.022 here."""
    settings = Settings(**{"particles": 8000, "beta": 0, "interval": (0, 1), **moves})
    run = tftf.sample(PRIOR.velocity, lambda x: 0 * x[:, 0], 1, settings, record=4)
    assert len(run.history) >= 5
    for step in run.history:
        assert stats.kstest(step.particles[:, 0], marginal_cdf(step.t)).statistic < 0.022


@pytest.mark.parametrize(("integrator", "order"), [("euler", 1), ("exponential", 2)])
@pytest.mark.parametrize("interval", [(1, 1), (0.25, 0.75)])
def test_without_noise_the_error_falls_at_the_integrators_order(integrator, order, interval):
    gaussian = tftf.GaussianMixture([1], [[2.0]], 0.25)  # its flow maps x₀ to 2 + x₀/2

    def error(steps):
        settings = in_even_steps(steps=steps, alpha=0, integrator=integrator, interval=interval)
        run = tftf.sample(gaussian.velocity, lambda x: 0 * x[:, 0], 1, settings, record=1)
        return float((run.samples - (2 + run.history[0].particles / 2)).abs().max())

    assert math.log2(error(64) / error(128)) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(("integrator", "order"), [("euler", 1), ("exponential", 2)])
@pytest.mark.parametrize("moves", [{"alpha": 1}, {"alpha": 3, "alpha_form": "constant"}])
def test_with_noise_the_variances_error_falls_at_the_integrators_order(integrator, order, moves):
    """The chain is linear, so row k can hold x's exact coefficient on the k-th draw of noise."""
    model = Model(tftf.GaussianMixture([1], [[0.0]], 0.25).velocity, None)

    def error(steps):
        settings = in_even_steps(steps=steps, integrator=integrator, interval=(0.25, 0.75), **moves)
        grid, draws = make_grid(settings), torch.eye(steps + 1).double()[..., None]
        x, before = draws[0], None
        for n, t in enumerate(grid.times[:-1]):
            transition, now = make_transition(settings, grid, n), model.evaluate(x, t, weigh=False)
            x, before = prior_mean(transition, now, before) + transition.sigma * draws[n + 1], now
        return abs(float(x.square().sum()) - 0.25)

    assert math.log2(error(256) / error(512)) == pytest.approx(order, abs=0.3)


def test_euler_maruyama_is_the_papers_formula():
    alpha, t, step = 8.0, 0.5, 0.00125
    transition = euler_maruyama(alpha, t, t + step)
    x, v = 0.3, -1.1
    assert transition.keep * x + transition.flow * v == pytest.approx(
        x + (alpha * (-x + t * v) + v) * step
    )
    assert transition.sigma**2 == pytest.approx(2 * (1 - t) * alpha * step)
    shift = guidance_strength(Settings(beta=1.5), transition, t) * transition.sigma
    assert shift == pytest.approx((alpha * t + 1) * step * 1.5 * (1 - t) / t)


@pytest.mark.parametrize("alpha", [lambda t: 4 / t, lambda t: 2.0, lambda t: 9 * t**2])
def test_the_exponential_steps_noise_is_the_sdes(alpha):
    settings = in_even_steps(steps=10, alpha=alpha, interval=(0.1, 0.9))
    transition = make_transition(settings, make_grid(settings), 3)

    def rate(t):
        return alpha(t) / (1 - t) + 1 / (1 - t)

    variance = integrate.solve_ivp(
        lambda t, v: 2 * (1 - t) * alpha(t) - 2 * rate(t) * v,
        (0.3, 0.4),
        [0],
        rtol=1e-9,
        atol=1e-12,
    ).y[0, -1]
    assert transition.sigma**2 == pytest.approx(variance, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "lengths"),
    [
        ({"guidance_cap": None}, [0.0, 1.0, 10.0]),
        ({"guidance_cap": 0.5}, [0.0, 0.5, 0.5]),
        ({"guidance_cap": None, "gradient_clip": 10, "epsilon1": 0.003}, [0.0, 1.0, 2.0]),
    ],
)
def test_the_proposals_weight_is_the_ratio_of_the_two_densities(changes, lengths):
    settings, sigma = Settings(**changes), 0.1
    mean = torch.tensor([[0.5, -1.0]] * 3, dtype=torch.float64)
    gradient = torch.tensor([[0.0, 0.0], [3.0, 4.0], [30.0, 40.0]])
    x, log_ratio = propose(settings, mean, sigma, gradient, 0.2, torch.Generator().manual_seed(0))
    shifted = mean + sigma * torch.tensor(lengths)[:, None] * torch.tensor([0.6, 0.8])
    log_h = stats.norm(mean, sigma).logpdf(x).sum(1)
    log_q = stats.norm(shifted, math.sqrt(sigma**2 + settings.epsilon1)).logpdf(x).sum(1)
    assert log_ratio.tolist() == pytest.approx(log_h - log_q, abs=1e-5)

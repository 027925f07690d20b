"""Exact flows to a Gaussian, on the straight path and on others."""

import math

import pytest
import torch
from scipy import stats


def gaussian_flow(mean, deviation):
    def velocity(x, t):
        t = t.view(-1, *[1] * (x.ndim - 1))
        slope = (t * deviation**2 - (1 - t)) / ((t * deviation) ** 2 + (1 - t) ** 2)
        return mean + slope * (x - t * mean)

    return velocity


def curved_flow(scheduler, mean, deviation):
    def velocity(x, t):
        path = scheduler(t[:, None].double())
        a, b, da, db = path.alpha_t, path.sigma_t, path.d_alpha_t, path.d_sigma_t
        slope = (a * da * deviation**2 + b * db) / ((a * deviation) ** 2 + b**2)
        return (da * mean + slope * (x - a * mean)).float()

    return velocity


def backwards(velocity):
    return lambda x, level: -velocity(x, 1 - level)


def seen(y, noise):
    return lambda x: torch.distributions.Normal(x[:, 0], noise).log_prob(torch.tensor(y))


def assert_posterior(run, mean, deviation, y, noise):
    """Of the prior N(mean, deviation²), with y seen through that noise."""
    gain = deviation**2 / (deviation**2 + noise**2)
    centre, spread = mean + gain * (y - mean), noise * gain**0.5
    assert float(run.mean()) == pytest.approx(centre, abs=0.07 * spread)
    assert float(run.mean(lambda x: (x - centre) ** 2)) ** 0.5 == pytest.approx(spread, rel=0.05)
    evidence = stats.norm(mean, math.hypot(deviation, noise)).logpdf(y)
    assert run.log_evidence == pytest.approx(evidence, abs=0.06)

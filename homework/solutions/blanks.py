"""The six blanks of sampler.ipynb, filled in. Each replaces the notebook's function of its name."""

import numpy as np


def look_ahead(x, v, t, log_likelihood, tempering):
    estimate = x + (1 - t) * v
    power = t**2 / (t**2 + tempering * (1 - t) ** 2)
    return power * log_likelihood(estimate)


def update_weights(log_w, log_g, log_g_before, log_ratio):
    return log_w + log_g - log_g_before + log_ratio


def pick_parents(log_w, rng):
    count = len(log_w)
    weights = np.exp(log_w - np.logaddexp.reduce(log_w))
    points = (np.arange(count) + rng.random()) / count
    # Rounding can leave the last cumulative weight just under the last point.
    return np.minimum(np.searchsorted(np.cumsum(weights), points), count - 1)


def resample(log_w, mean, gradient, log_g, parents):
    count = len(log_w)
    log_mean = np.logaddexp.reduce(log_w) - np.log(count)
    return np.full(count, log_mean), mean[parents], gradient[parents], log_g[parents]


def guided_move(mean, sigma, gradient, rng):
    return mean + sigma**2 * gradient + sigma * rng.standard_normal(mean.shape)


def log_h_over_q(x, mean, sigma, gradient):
    log_h = -((x - mean) ** 2).sum(axis=1) / (2 * sigma**2)
    log_q = -((x - mean - sigma**2 * gradient) ** 2).sum(axis=1) / (2 * sigma**2)
    return log_h - log_q


def final_weights(log_w, log_g, x, log_likelihood):
    return log_w + log_likelihood(x) - log_g

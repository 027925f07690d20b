"""The six blanks of sampler.ipynb, filled in. Each replaces the notebook's function of its name."""

import math

import torch


def look_ahead(x, v, t, log_likelihood):
    estimate = x + (1 - t) * v
    power = t**2 / (t**2 + 4 * (1 - t) ** 2)
    return power * log_likelihood(estimate)


def update_weights(log_w, log_g, log_g_before, log_ratio):
    return log_w + log_g - log_g_before + log_ratio


def resample(log_w, mean, gradient, log_g):
    count = len(log_w)
    points = (torch.arange(count) + torch.rand(1)) / count
    # Rounding can leave the last cumulative weight just under the last point.
    parents = torch.searchsorted(log_w.softmax(0).cumsum(0), points).clamp(max=count - 1)
    log_mean = log_w.logsumexp(0) - math.log(count)
    return log_mean.repeat(count), mean[parents], gradient[parents], log_g[parents]


def guided_move(mean, sigma, gradient):
    return mean + sigma**2 * gradient + sigma * torch.randn_like(mean)


def log_h_over_q(x, mean, sigma, gradient):
    log_h = -(x - mean).square().sum(1) / (2 * sigma**2)
    log_q = -(x - mean - sigma**2 * gradient).square().sum(1) / (2 * sigma**2)
    return log_h - log_q


def final_weights(log_w, log_g, x, log_likelihood):
    return log_w + log_likelihood(x) - log_g

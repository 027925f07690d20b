"""The homework's problem in closed form, and a numerical gradient. They need only NumPy."""

import numpy as np


class Mixture:
    """A mixture of round Gaussians, with one variance for all components or one for each."""

    def __init__(self, weights, means, variances):
        self.weights = np.array(weights) / np.sum(weights)
        self.means = np.array(means, dtype=float)
        self.variances = np.full(len(self.means), variances, dtype=float)
        self.mean = self.weights @ self.means

    def velocity(self, x, t):
        """The flow from N(0, I) to the mixture, v(x, t) = E[x₁ − x₀ | x_t = x], for x (K, 2)."""
        log_joint, offsets, variances = self._components(x, t)
        slopes = (t * self.variances - (1 - t)) / variances
        each = self.means[:, :, None] + slopes[:, None, None] * offsets
        return (_shares(log_joint)[:, None] * each).sum(axis=0).T

    def log_density(self, x):
        """log p(x), of shape (K,)."""
        return np.logaddexp.reduce(self._components(x, 1)[0])

    def responsibilities(self, x):
        """The probability that each point came from each component, of shape (K, components)."""
        return _shares(self._components(x, 1)[0]).T

    def _components(self, x, t):
        """At time t, a component N(m, s²I) has become N(t·m, (t²s² + (1 − t)²)·I).

        The particles come last in the results, because NumPy is slow along a short last axis.
        """
        variances = t**2 * self.variances + (1 - t) ** 2
        offsets = np.ascontiguousarray(x.T) - t * self.means[:, :, None]
        log_scales = np.log(self.weights) - x.shape[1] / 2 * np.log(2 * np.pi * variances)
        log_joint = log_scales[:, None] - (offsets**2).sum(axis=1) / (2 * variances[:, None])
        return log_joint, offsets, variances


class Problem:
    """A prior and an observation y = x + N(0, noise_variance·I), with the exact answer."""

    def __init__(self, prior, y, noise_variance):
        self.prior, self.y, self.noise_variance = prior, np.array(y, dtype=float), noise_variance
        observations = Mixture(prior.weights, prior.means, prior.variances + noise_variance)
        gain = prior.variances / observations.variances
        self.log_evidence = observations.log_density(self.y[None])[0]
        self.posterior = Mixture(
            observations.responsibilities(self.y[None])[0],
            prior.means + gain[:, None] * (self.y - prior.means),
            gain * noise_variance,
        )

    def log_likelihood(self, x):
        """log p(y | x), of shape (K,), for x of shape (K, 2)."""
        constant = len(self.y) / 2 * np.log(2 * np.pi * self.noise_variance)
        return -((x - self.y) ** 2).sum(axis=1) / (2 * self.noise_variance) - constant


def gradient_of(function, x, step=1e-5):
    """The gradient at each row of x, by central differences. `function` maps (K, 2) to (K,).

    This takes two evaluations for each coordinate, so images need automatic differentiation.
    """
    count, size = x.shape
    shifts = step * np.concatenate([np.eye(size), -np.eye(size)])
    above, below = function((x + shifts[:, None]).reshape(-1, size)).reshape(2, size, count)
    return (above - below).T / (2 * step)


def _shares(log_joint):
    joint = np.exp(log_joint - log_joint.max(axis=0))
    return joint / joint.sum(axis=0)

"""The densities of a toy at time t: the prior's p_t, the ideal p(x_t | y), and the target π_t.

Points are complex numbers, with the coordinate along the motion's axis as their real part.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import contourpy
import numpy as np

from tftf.sampler.core.lookahead import trust
from tftf.views.motion import Motion, Parts

LogDensity = Callable[[np.ndarray], np.ndarray]  # up to a constant
MASSES = (0.95, 0.75, 0.4)  # of the distribution inside each contour
SIDE, CARRIED_SIDE, PROFILE_TIMES = 128, 96, 60
FAINTEST = 12  # in nats under the peak
INSTANT = 1e-9


def lattice(low: complex, high: complex, columns: int, rows: int) -> np.ndarray:
    along = np.linspace(low.real, high.real, columns)
    across = np.linspace(low.imag, high.imag, rows)
    return along + 1j * across[:, None]


class Densities:
    def __init__(self, motion: Motion) -> None:
        self.motion = motion

    def prior(self, t: float) -> LogDensity:
        return lambda x: self._flow(self.motion.prior, t, x)[0]

    def ideal(self, t: float) -> LogDensity:
        return lambda x: self._flow(self.motion.posterior, t, x)[0]

    def target(self, t: float) -> LogDensity | None:
        """What the particles follow, with their weights. None where that is not known."""
        motion = self.motion
        if t == 1 and motion.weighted:
            return self.ideal(t)
        if not motion.lookahead:
            return None
        if motion.lookahead == "none" or t < motion.window[0] - INSTANT:
            return self.prior(t)
        factor = self.log_lookahead if t <= motion.window[1] + INSTANT else self._log_carried
        return lambda x: self.prior(t)(x) + factor(t, x)

    def log_lookahead(self, t: float, x: np.ndarray) -> np.ndarray:
        motion = self.motion
        log_prior, velocity, _ = self._flow(motion.prior, t, x)
        if motion.lookahead == "exact":
            return self.ideal(t)(x) - log_prior
        misfit = np.abs(x + (1 - t) * velocity - complex(*motion.y)) ** 2 / (2 * motion.variance)
        seen = -motion.power * (misfit + math.log(2 * math.pi * motion.variance))
        floor = math.log(motion.floor) if motion.floor else -math.inf
        return trust(motion.tempering, t) * np.logaddexp(seen, floor)

    def _flow(self, parts: Parts, t: float, x: np.ndarray) -> tuple[np.ndarray, ...]:
        """The log density of a mixture's x_t, its velocity and its score."""
        u, w, spread, weights = np.array(parts).T
        means, noise = u + 1j * w, self.motion.scale**2
        variances = t**2 * spread + (1 - t) ** 2 * noise
        offsets = x[..., None] - t * means
        logs = np.log(weights / variances) - (offsets.real**2 + offsets.imag**2) / (2 * variances)
        peak = logs.max(-1)
        shares = np.exp(logs - peak[..., None])
        total = shares.sum(-1)
        pulls = shares * offsets / variances
        velocity = shares @ means + pulls @ (t * spread - (1 - t) * noise)
        return peak + np.log(total), velocity / total, -pulls.sum(-1) / total

    def box(self, *times: float) -> tuple[complex, complex]:
        """Two corners of a rectangle that holds the prior and the ideal at these times."""
        parts, t = np.array(self.motion.prior + self.motion.posterior), np.array(times)[:, None]
        margins = 4.5 * np.sqrt(t**2 * parts[:, 2] + ((1 - t) * self.motion.scale) ** 2)
        centres, margins = t[..., None] * parts[:, :2], margins[..., None]
        return complex(*(centres - margins).min((0, 1))), complex(*(centres + margins).max((0, 1)))

    @cached_property
    def _carried(self) -> tuple[list[float], list[LogDensity]]:
        """After the window the weights are fixed, so π_t = p_t·E[g at the window's end | x_t].

        Each move takes that mean over the reverse-time SDE, at four points of its noise.
        """
        times = [self.motion.window[1]]
        nodes = lattice(*self.box(times[0], 1), CARRIED_SIDE, CARRIED_SIDE)
        factors: list[LogDensity] = [partial(self.log_lookahead, times[0])]
        for end, diffusion in self.motion.moves:
            step = end - times[-1]
            _, velocity, score = self._flow(self.motion.prior, end, nodes)
            midway = self._flow(self.motion.prior, end - step / 2, nodes - step / 2 * velocity)[1]
            back = nodes - step * midway + diffusion * score
            kicks = 2 * math.sqrt(diffusion) * np.array([1, 1j, -1, -1j]) if diffusion else [0]
            values = np.logaddexp.reduce([factors[-1](back + kick) for kick in kicks])
            factors.append(partial(_interpolated, nodes, values - math.log(len(kicks))))
            times.append(end)
        return times, factors

    def _log_carried(self, t: float, x: np.ndarray) -> np.ndarray:
        times, factors = self._carried
        n = bisect_left(times, t)
        share = (t - times[n - 1]) / (times[n] - times[n - 1])
        return (1 - share) * factors[n - 1](x) + share * factors[n](x)

    def profile(self, density: LogDensity, t: float, cells: int) -> np.ndarray:
        """The probabilities of even cells along the axis, from −span to span."""
        (low, high), edge = self.box(t), self.motion.span * (1 - 1 / cells)
        logs = density(lattice(complex(-edge, low.imag), complex(edge, high.imag), cells, 40))
        masses = np.exp(logs - logs.max()).sum(0)
        return masses / masses.sum()

    @cached_property
    def profiles(self) -> np.ndarray:
        """(times, cells): the target's, or else the ideal's, from t = 0 to 1."""
        times = ((np.arange(PROFILE_TIMES) + 0.5) / PROFILE_TIMES).tolist()
        return np.array([self.profile(self.target(t) or self.ideal(t), t, SIDE) for t in times])

    def contours(self, density: LogDensity, t: float) -> list[list[np.ndarray]]:
        """For each of MASSES, the closed lines (n, 2) of the plane around that much probability."""
        nodes = lattice(*self.box(t), SIDE, SIDE)
        logs, cell = density(nodes), nodes[1, 1] - nodes[0, 0]
        seen = nodes[logs > logs.max() - FAINTEST]
        low, high = (complex(end(seen.real), end(seen.imag)) for end in (np.min, np.max))
        nodes = lattice(low - cell, high + cell, SIDE, SIDE)
        logs = density(nodes)
        descending = np.sort(logs.ravel())[::-1]
        inside = np.exp(descending - descending[0]).cumsum()
        levels = descending[inside.searchsorted(np.multiply(MASSES, inside[-1]))]
        nodes *= complex(*self.motion.axis)
        tracer: Any = contourpy.contour_generator(nodes.real, nodes.imag, logs)
        return [tracer.lines(level) for level in levels]


def _interpolated(nodes: np.ndarray, values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Bilinear between the nodes of a square lattice, and constant outside it."""
    offsets, cell = x - nodes[0, 0], nodes[1, 1] - nodes[0, 0]
    places = np.clip([offsets.imag / cell.imag, offsets.real / cell.real], 0, len(nodes) - 1.000001)
    (row, column), (up, right) = places.astype(int), places % 1
    lower, upper = (
        (1 - right) * values[each, column] + right * values[each, column + 1]
        for each in (row, row + 1)
    )
    return (1 - up) * lower + up * upper

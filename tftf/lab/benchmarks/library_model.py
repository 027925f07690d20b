"""Tuned TFTF on a mixture in the plane, for the `particles` library. It is run as a script.

It reads the model from library.py as JSON, and needs neither tftf nor torch. The gradient through
the flow is written out by hand.
"""

import json
import sys
import time
from typing import Any

import numpy as np

Array = np.ndarray
MEAN, GRADIENT, VELOCITY, TWIST, LOG_WEIGHT = slice(0, 2), slice(2, 4), slice(4, 6), 8, 9
LOOKAHEAD = slice(6, 8)


class Mixture:
    """Points are (2, K)."""

    def __init__(self, model: dict[str, Any]) -> None:
        self.log_weights = np.log(model["weights"])[:, None]
        self.means = np.array(model["means"])[..., None]
        self.variances = np.array(model["variances"])[:, None]
        self.y, self.noise = np.array(model["y"])[:, None], model["noise"]

    def log_likelihood(self, x: Array) -> Array:
        return -((x - self.y) ** 2).sum(0) / (2 * self.noise) - np.log(2 * np.pi * self.noise)

    def flow(self, x: Array, t: float, guide: bool) -> tuple[Array, Array, Array]:
        """v, x̂₁ and the gradient of log p(y | x̂₁)."""
        variance = t**2 * self.variances + (1 - t) ** 2
        offsets = x - t * self.means
        logits = self.log_weights - np.log(variance) - (offsets**2).sum(1) / (2 * variance)
        shares = np.exp(logits - logits.max(0))
        shares /= shares.sum(0)
        slope = (t * self.variances - (1 - t)) / variance
        each = self.means + slope[:, None] * offsets
        velocity = (shares[:, None] * each).sum(0)
        lookahead = x + (1 - t) * velocity
        if not guide:
            return velocity, lookahead, np.zeros_like(x)
        pull = (self.y - lookahead) / self.noise
        gains = shares * ((each - velocity) * pull).sum(1) / variance
        through = (shares * slope).sum(0) * pull - (gains[:, None] * offsets).sum(0)
        return velocity, lookahead, pull + (1 - t) * through


def feynman_kac(model: dict[str, Any]) -> Any:
    import particles

    mixture, steps, (start, end) = Mixture(model), model["steps"], model["window"]
    rng = np.random.default_rng(np.random.randint(2**31))

    def arrive(n: int, x: Array, before: Array | None, log_ratio: Any = 0.0) -> Array:
        """The state at time n, a column a particle."""
        step = steps[n]
        velocity, lookahead, gradient = mixture.flow(x, step["t"], start <= n < end)
        mean = step["keep"] * x + step["flow"] * velocity
        twist = np.zeros(x.shape[1]) if before is None else before[TWIST]
        if before is not None:
            mean += step["past_velocity"] * (velocity - before[VELOCITY])
            mean += step["past_lookahead"] * (lookahead - before[LOOKAHEAD])
        new = step["power"] * mixture.log_likelihood(lookahead) if start <= n <= end else twist
        return np.vstack([mean, gradient, velocity, lookahead, new, new - twist + log_ratio])

    class Targeted(particles.FeynmanKac):
        def M0(self, count: int) -> Array:  # noqa: N802
            state = arrive(0, rng.normal(size=(2, count)), None)
            for n in range(1, start + 1):
                state = arrive(n, state[MEAN], state)
            return state.T

        def M(self, k: int, parents: Array) -> Array:  # noqa: N802
            n, state = start + k - 1, parents.T
            if n == end:
                for later in range(n + 1, len(steps)):
                    state = arrive(later, state[MEAN], state)
                state[LOG_WEIGHT] = mixture.log_likelihood(state[MEAN]) - state[TWIST]
                return state.T
            shift = steps[n]["strength"] * state[GRADIENT]
            shift /= np.maximum(1, np.sqrt((shift**2).sum(0)) / model["cap"])
            noise = rng.normal(size=shift.shape)
            x = state[MEAN] + steps[n]["sigma"] * (shift + noise)
            return arrive(n + 1, x, state, -(shift * (noise + shift / 2)).sum(0)).T

        def logG(self, k: int, parents: Array, state: Array) -> Array:  # noqa: N802
            return state[:, LOG_WEIGHT]

        def time_to_resample(self, smc: Any) -> bool:
            return start + smc.t <= end and super().time_to_resample(smc)

    return particles.SMC(Targeted(T=end - start + 2), N=model["particles"], ESSrmin=0.5)


def main() -> None:
    model, rows = json.load(sys.stdin), []
    for seed in [0, *model["seeds"]]:  # the first compiles the library's resampling
        np.random.seed(seed)
        smc, started = feynman_kac(model), time.perf_counter()
        smc.run()
        rows.append([*(smc.W @ smc.X[:, MEAN]), smc.logLt, time.perf_counter() - started])
    json.dump(rows[1:], sys.stdout)


if __name__ == "__main__":
    main()

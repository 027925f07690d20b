"""The checks of sampler.ipynb. Each prints a line if it passes, and raises CheckError if not.

The checks of single blanks compare with small worked examples, so they do not give the code away.
"""

import numpy as np

# A statistical check allows this many standard errors, so correct code almost never fails one.
STANDARD_ERRORS = 6
# Runs may scatter this many times as widely as usual, since a few dozen measure that only roughly.
WIDEST_SPREAD = 5
TINY = -2000  # a log weight whose exp is 0 in floating point
UNDERFLOW = "Tiny weights underflow in np.exp(log_w). Take their sum with np.logaddexp.reduce."


class CheckError(AssertionError):
    """A blank does not yet do what the notebook asks for."""


def look_ahead(function):
    def log_likelihood(x):
        return -(x**2).sum(axis=1)

    x = np.array([[3.0, 0.0], [0.0, 6.0], [3.0, 3.0]])
    log_g = _call(1, function, x, -x, 2 / 3, log_likelihood, 4.0)
    _compare(
        1,
        log_g,
        [-2, -8, -4],
        "Take the log likelihood of x + (1 − t)·v, and multiply it by λ(t).",
        ([-4, -16, -8], "The power λ(t) is missing."),
        ([-4.5, -18, -9], "Take the likelihood of the estimate of x₁, not of x itself."),
        ([-0.5, -2, -1], "The time that is left is 1 − t, not t."),
    )
    early = _call(1, function, x, -x, 1 / 2, log_likelihood, 4.0)
    _compare(1, early, [-0.45, -1.8, -0.9], "It is right at t = 2/3 but not at 1/2. Look at λ(t).")
    flatter = _call(1, function, x, -x, 1 / 2, log_likelihood, 9.0)
    _compare(1, flatter, [-0.225, -0.9, -0.45], "Use the argument `tempering` in place of 4.")
    print("Blank 1 passes.")


def update_weights(function):
    arguments = np.array([[1.0, 2, 3], [-10, -20, -40], [-30, -10, -20], [0.5, -0.25, 0.125]])
    _compare(
        2,
        _call(2, function, *arguments),
        [21.5, -8.25, -16.875],
        "Products of weights are sums of their logs. Do not normalise the result.",
        ([21, -8, -17], "The factor h/q is missing."),
        ([20.5, -7.75, -17.125], "log_ratio is already log(h/q), so it is added."),
        ([-8.5, -18.25, -36.875], "Divide by the previous g, or it is counted at every step."),
        ([-18.5, 11.75, 23.125], "The new g belongs above the line, and the previous one below."),
        ([20.5, -10.25, -19.875], "Keep the old weight, which carries the estimate of p(y)."),
    )
    print("Blank 2 passes.")


def pick_parents(function):
    expected = np.array([0.4, 2.3, 0.0, 1.5, 0.8])  # K times the normalised weights
    count, repeats, rng = len(expected), 400, np.random.default_rng()
    with np.errstate(divide="ignore"):
        log_w = np.log(expected)

    def copies(level, advice):
        parents = _call(3, function, log_w + level, rng)
        _require_shape(3, parents, (count,))
        _require(
            3,
            parents.dtype.kind in "iu" and ((parents >= 0) & (parents < count)).all(),
            f"The parents must be integers from 0 to K − 1, but for K = {count} they are "
            f"{_listed(parents)}, of the type {parents.dtype}. {advice}",
        )
        drawn = np.bincount(parents.astype(int), minlength=count)
        _require(
            3,
            (abs(drawn - expected) < 1).all(),
            f"With K·w̄ = {_listed(expected)}, the numbers of copies were {_listed(drawn)}. "
            f"Systematic resampling rounds each K·w̄ up or down. {advice}",
        )
        return drawn

    advice = "Normalise the weights, and use a single random number for all K points."
    means = np.mean([copies(-3, advice) for _ in range(repeats)], axis=0)
    chance = expected % 1  # of being rounded up
    _require(
        3,
        (abs(means - expected) <= STANDARD_ERRORS * np.sqrt(chance * (1 - chance) / repeats)).all(),
        f"The mean numbers of copies are {_listed(means)}, but should be {_listed(expected)}. "
        "Draw U anew from rng at each call, uniformly between 0 and 1.",
    )
    copies(TINY, UNDERFLOW)
    _require_rng(3, function, log_w)
    print("The first half of blank 3 passes.")


def resample(function):
    parents, labels = np.array([1, 1, 3, 3, 4]), np.arange(5.0)
    mean = np.column_stack([labels, -labels])
    inherited = {"mean": mean, "gradient": mean + 10, "log_g": -labels - 1}
    lost = "Every new weight must be the mean of the old ones, or the estimate of p(y) is lost."
    for level, advice in ((-3, lost), (TINY, UNDERFLOW)):  # the log of the mean weight
        arrays = np.log([0.3, 2.3, 0.1, 1.5, 0.8]) + level, *inherited.values()
        result = _call(3, function, *arrays, parents)
        _require(
            3,
            isinstance(result, (tuple, list))
            and [getattr(each, "shape", None) for each in result]
            == [each.shape for each in arrays],
            "Return four arrays, log_w, mean, gradient and log_g, in the shapes they came in.",
        )
        _require(3, _close(result[0], level), advice)
        for (name, old), new in zip(inherited.items(), result[1:], strict=True):
            message = f"A copy must inherit its parent's {name}. Index all three by the parents."
            _require(3, _close(new, old[parents]), message)
    print("The second half of blank 3 passes.")


def guided_move(function):
    count, sigma = 20_000, 0.2
    mean = np.linspace(-3, 3, 2 * count).reshape(count, 2)
    gradient = np.tile([5.0, -10.0], (count, 1))
    x = _call(4, function, mean, sigma, gradient, np.random.default_rng())
    _require_shape(4, x, mean.shape)
    shift, spread = (x - mean).mean(axis=0), (x - mean).std(axis=0, ddof=1)
    _require(
        4,
        (abs(spread - sigma) < STANDARD_ERRORS * sigma / np.sqrt(2 * count)).all(),
        f"The noise has the standard deviations {_listed(spread)}, but σ is {sigma}. "
        "Each particle needs standard normal noise of its own, multiplied by σ.",
    )
    _require(
        4,
        (abs(shift - [0.2, -0.4]) < STANDARD_ERRORS * sigma / np.sqrt(count)).all(),
        f"With σ = {sigma} and the gradient (5, -10), the particles are shifted by "
        f"{_listed(shift)} on average. The shift should be σ² times the gradient.",
    )
    _require(
        4,
        abs(np.corrcoef((x - mean).T)[0, 1]) < STANDARD_ERRORS / np.sqrt(count),
        "The two coordinates need independent noise.",
    )
    _require_rng(4, function, mean[:3], sigma, gradient[:3])
    print("Blank 4 passes.")


def log_h_over_q(function):
    mean = np.array([[0.0, 0.0], [1.0, 1.0], [-1.0, 2.0]])
    x = np.array([[1.0, 0.0], [1.0, 2.0], [-0.5, 2.0]])
    gradient = np.array([[0.25, 0.0], [0.0, -0.25], [0.25, 0.5]])
    _compare(
        5,
        _call(5, function, x, mean, 2.0, gradient),
        [-0.125, 0.375, 0.5],
        "Both densities have the variance σ². The mean of q is that of h plus σ²·gradient.",
        ([0.125, -0.375, -0.5], "The sign is wrong: this is log(q/h)."),
        ([0, 0, 0], "h and q differ, because q is shifted by σ²·gradient."),
        ([-0.25, 0.75, 1], "The exponent of a Gaussian has 2σ² below the line."),
        ([-0.0625, 0.1875, 0.25], "Sum over the two coordinates, and divide by 2σ²."),
    )
    print("Blank 5 passes.")


def final_weights(function):
    log_w, log_g = np.array([[1.0, 2.0, 3.0], [-0.5, -0.25, -2.0]])
    x = np.array([[3.0, 1.0], [2.0, 4.0], [6.0, 2.0]])
    _compare(
        6,
        _call(6, function, log_w, log_g, x, lambda x: -(x**2).sum(axis=1)),
        [-8.5, -17.75, -35],
        "Multiply by the likelihood of x, and divide by the last g. Do not normalise the result.",
        ([1, 2, 3], "The final correction is missing, so the weights still hold the guess g."),
        ([-9, -18, -37], "Divide by the last g, or the observation is counted twice."),
        ([-9.5, -19.75, -38], "Keep the weight that the particle had before."),
        ([10.5, 21.75, 41], "The likelihood belongs above the line, and g below it."),
    )
    print("Blank 6 passes.")


def against_exact(names, runs, exact, step_error, usual_spread):
    """`runs` has a row of estimates for each run.

    `step_error` is the allowance for their bias, and `usual_spread` is the distance between the
    quartiles of a correct sampler's estimates.
    """
    means = runs.mean(axis=0)
    bounds = STANDARD_ERRORS * runs.std(axis=0, ddof=1) / np.sqrt(len(runs)) + step_error
    print(f"{'':28}{'yours':>9}{'exact':>9}{'allowed gap':>13}")
    for name, mean, value, bound in zip(names, means, exact, bounds, strict=True):
        print(f"{name:28}{mean:9.3f}{value:9.3f}{bound:13.3f}")
    agrees = abs(means - exact) <= bounds  # NaN agrees with nothing
    if wrong := [name for name, good in zip(names, agrees, strict=True) if not good]:
        raise CheckError(
            f"These estimates are too far from the exact values: {'; '.join(wrong)}. Run the "
            "checks of the six blanks again. If log p(y) alone is off, look for a place where "
            "the weights are normalised. If others are off too, a factor of the weight is wrong."
        )
    # Wild estimates would otherwise pass, since they widen their own bounds.
    lower, upper = np.quantile(runs, [0.25, 0.75], axis=0)
    ratio = ((upper - lower) / usual_spread).max()
    if ratio > WIDEST_SPREAD:
        raise CheckError(
            f"Your runs scatter {ratio:.0f} times as widely as those of a correct sampler. "
            "Look at the signs in the guided move and in h/q."
        )
    print("Your sampler agrees with the exact answer.")


def _call(blank, function, *arguments):
    given = [each.copy() if isinstance(each, np.ndarray) else each for each in arguments]
    result = function(*given)
    _require(blank, result is not None, "The function returns nothing. Is `return` missing?")
    pairs = zip(given, arguments, strict=True)
    _require(
        blank,
        all(np.array_equal(new, old) for new, old in pairs if isinstance(old, np.ndarray)),
        "The function changes an argument that the sampler may still need. "
        "Write a = a + b in place of a += b.",
    )
    return result


def _compare(blank, result, expected, advice, *mistakes):
    """Each mistake is the result that it gives on the example, and the advice for it."""
    _require_shape(blank, result, (len(expected),))
    advice = next((text for values, text in mistakes if _close(result, values)), advice)
    message = f"{advice} The check's example gave {_listed(result)}, not {_listed(expected)}."
    _require(blank, _close(result, expected), message)


def _require_shape(blank, result, shape):
    found = result.shape if isinstance(result, np.ndarray) else f"a {type(result).__name__}"
    message = f"Return an array of shape {shape}, with an entry for each particle, not {found}."
    if blank == 5:
        message += " A sum over the coordinates needs axis=1."
    _require(blank, found == shape, message)


def _require_rng(blank, function, *arguments):
    first, second = (
        [_call(blank, function, *arguments, np.random.default_rng(seed)) for seed in range(40)]
        for _ in range(2)
    )
    _require(
        blank,
        np.array_equal(first, second) and not (np.array(first) == first[0]).all(),
        "Draw from the argument rng, not from np.random or from a generator of your own.",
    )


def _require(blank, condition, message):
    if not condition:
        raise CheckError(f"Blank {blank}: {message}")


def _close(result, expected):
    return np.allclose(result, expected, rtol=0, atol=1e-4)


def _listed(values):
    return "(" + ", ".join(f"{each:.4g}" for each in values) + ")"

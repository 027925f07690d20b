"""The checks of sampler.ipynb. Each prints a line if it passes, and raises CheckError if not.

The checks of single blanks compare with small worked examples, so they do not give the code away.
"""

import math

import torch

# A statistical check allows this many standard errors, so correct code almost never fails one.
STANDARD_ERRORS = 6
# The spread of correct runs is that of the library's, but a few dozen runs measure it only roughly.
WIDEST_SPREAD = 8


class CheckError(AssertionError):
    """A blank does not yet do what the notebook asks for."""


def look_ahead(function):
    def log_likelihood(x):
        return -x.square().sum(1)

    x = torch.tensor([[3.0, 0.0], [0.0, 6.0], [3.0, 3.0]], requires_grad=True)
    log_g = _call(1, function, x, -x, 2 / 3, log_likelihood)
    _compare(
        1,
        log_g,
        [-2, -8, -4],
        "Take the log likelihood of x + (1 − t)·v, and multiply it by λ(t).",
        ([-4, -16, -8], "The power λ(t) is missing."),
        ([-4.5, -18, -9], "Take the likelihood of the estimate of x₁, not of x itself."),
        ([-0.5, -2, -1], "The time that is left is 1 − t, not t."),
    )
    early = _call(1, function, x, -x, 1 / 2, log_likelihood)
    _compare(1, early, [-0.45, -1.8, -0.9], "It is right at t = 2/3 but not at 1/2. Look at λ(t).")
    _require(
        1,
        log_g.requires_grad and _close(torch.autograd.grad(log_g.sum(), x)[0], -4 / 9 * x),
        "The values are right, but their gradient is not. Do not detach x, v or the result.",
    )
    print("Blank 1 passes.")


def update_weights(function):
    arguments = torch.tensor([[1.0, 2, 3], [-10, -20, -40], [-30, -10, -20], [0.5, -0.25, 0.125]])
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


def resample(function):
    expected = torch.tensor([0.4, 2.3, 0.0, 1.5, 0.8])  # K times the normalised weights
    count, repeats = len(expected), 400
    labels = torch.arange(float(count))
    mean = torch.stack([labels, -labels], 1)
    gradient, log_g = mean + 10, -labels - 1
    copies = torch.zeros(count)
    for repeat in range(repeats):
        level = -200.0 if repeat == repeats - 1 else -3.0  # the log of the mean weight
        result = _call(3, function, expected.log() + level, mean, gradient, log_g)
        _require(
            3,
            isinstance(result, tuple | list)
            and [getattr(each, "shape", None) for each in result]
            == [each.shape for each in (log_g, mean, gradient, log_g)],
            "Return four tensors, log_w, mean, gradient and log_g, in the shapes they came in.",
        )
        _require(
            3,
            _close(result[0], [level] * count),
            "Every new weight must be the mean of the old ones, or the estimate of p(y) is lost."
            if level == -3
            else "Tiny weights underflow in exp(log_w). Use logsumexp and softmax.",
        )
        parents = result[1][:, 0].long().clamp(0, count - 1)
        for name, old, new in zip(
            ("mean", "gradient", "log_g"), (mean, gradient, log_g), result[1:], strict=True
        ):
            message = f"A copy must inherit its parent's {name}. Index all three by the parents."
            _require(3, _close(new, old[parents]), message)
        drawn = parents.bincount(minlength=count)
        _require(
            3,
            ((drawn - expected).abs() < 1).all(),
            f"With K·w̄ = {_listed(expected)}, the numbers of copies were {_listed(drawn)}. "
            "Systematic resampling rounds each K·w̄ up or down. Normalise the weights, and use "
            "a single random number for all K points.",
        )
        copies += drawn / repeats
    chance = expected.frac()  # of being rounded up
    error = (chance * (1 - chance) / repeats).sqrt()
    _require(
        3,
        ((copies - expected).abs() <= STANDARD_ERRORS * error).all(),
        f"The mean numbers of copies are {_listed(copies)}, but should be {_listed(expected)}. "
        "Draw U anew at each call, uniformly between 0 and 1.",
    )
    print("Blank 3 passes.")


def guided_move(function):
    count, sigma = 20_000, 0.2
    mean = torch.linspace(-3, 3, 2 * count).view(count, 2)
    gradient = torch.tensor([5.0, -10.0]).repeat(count, 1)
    x = _call(4, function, mean, sigma, gradient)
    _require_shape(4, x, mean.shape)
    shift, spread = (x - mean).mean(0), (x - mean).std(0)
    _require(
        4,
        ((spread - sigma).abs() < STANDARD_ERRORS * sigma / math.sqrt(2 * count)).all(),
        f"The noise has the standard deviations {_listed(spread)}, but σ is {sigma}. "
        "Each particle needs standard normal noise of its own, multiplied by σ.",
    )
    _require(
        4,
        ((shift - torch.tensor([0.2, -0.4])).abs() < STANDARD_ERRORS * sigma / count**0.5).all(),
        f"With σ = {sigma} and the gradient (5, -10), the particles are shifted by "
        f"{_listed(shift)} on average. The shift should be σ² times the gradient.",
    )
    _require(
        4,
        torch.corrcoef((x - mean).T)[0, 1].abs() < STANDARD_ERRORS / math.sqrt(count),
        "The two coordinates need independent noise.",
    )
    print("Blank 4 passes.")


def log_h_over_q(function):
    mean = torch.tensor([[0.0, 0.0], [1.0, 1.0], [-1.0, 2.0]])
    x = torch.tensor([[1.0, 0.0], [1.0, 2.0], [-0.5, 2.0]])
    gradient = torch.tensor([[0.25, 0.0], [0.0, -0.25], [0.25, 0.5]])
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
    log_w, log_g = torch.tensor([[1.0, 2.0, 3.0], [-0.5, -0.25, -2.0]])
    x = torch.tensor([[3.0, 1.0], [2.0, 4.0], [6.0, 2.0]])
    _compare(
        6,
        _call(6, function, log_w, log_g, x, lambda x: -x.square().sum(1)),
        [-8.5, -17.75, -35],
        "Multiply by the likelihood of x, and divide by the last g. Do not normalise the result.",
        ([1, 2, 3], "The final correction is missing, so the weights still hold the guess g."),
        ([-9, -18, -37], "Divide by the last g, or the observation is counted twice."),
        ([-9.5, -19.75, -38], "Keep the weight that the particle had before."),
        ([10.5, 21.75, 41], "The likelihood belongs above the line, and g below it."),
    )
    print("Blank 6 passes.")


def against_exact(names, runs, exact, step_error):
    """`runs` has a row of estimates for each run; `step_error` is the allowance for their bias."""
    bounds = STANDARD_ERRORS * _standard_error(runs) + step_error
    _compare_means(names, runs, exact, bounds, "exact")
    print("Your sampler agrees with the exact answer.")


def against_library(names, runs, library_runs):
    """Both samplers take the same time steps, so only chance may set them apart."""
    bounds = STANDARD_ERRORS * _standard_error(runs).hypot(_standard_error(library_runs))
    _compare_means(names, runs, library_runs.mean(0), bounds, "library")
    # Wild estimates would otherwise pass, since they widen their own bounds.
    ratio = float((_quartile_range(runs) / _quartile_range(library_runs)).max())
    if ratio > WIDEST_SPREAD:
        raise CheckError(
            f"Your runs scatter {ratio:.0f} times as widely as the library's. "
            "Look at the signs in the guided move and in h/q."
        )
    print("Your sampler agrees with the library's.")


def _compare_means(names, runs, reference, bounds, title):
    means = runs.mean(0)
    print(f"{'':28}{'yours':>9}{title:>9}{'allowed gap':>13}")
    for name, mean, value, bound in zip(names, means, reference, bounds, strict=True):
        print(f"{name:28}{mean:9.3f}{value:9.3f}{bound:13.3f}")
    agrees = (means - reference).abs() <= bounds  # NaN agrees with nothing
    if wrong := [name for name, good in zip(names, agrees, strict=True) if not good]:
        raise CheckError(
            f"These estimates are too far from the {title} values: {'; '.join(wrong)}. Run the "
            "checks of the six blanks again. If log p(y) alone is off, look for a place where "
            "the weights are normalised. If others are off too, a factor of the weight is wrong."
        )


def _standard_error(runs):
    return runs.std(0) / math.sqrt(len(runs))


def _quartile_range(runs):
    return runs.quantile(0.75, dim=0) - runs.quantile(0.25, dim=0)


def _call(blank, function, *arguments):
    given = [each.clone() if torch.is_tensor(each) else each for each in arguments]
    result = function(*given)
    _require(blank, result is not None, "The function returns nothing. Is `return` missing?")
    pairs = zip(given, arguments, strict=True)
    _require(
        blank,
        all(after.equal(before) for after, before in pairs if torch.is_tensor(before)),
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
    found = tuple(result.shape) if torch.is_tensor(result) else f"a {type(result).__name__}"
    message = f"Return a tensor of shape {tuple(shape)}, with an entry for each particle"
    _require(blank, found == tuple(shape), f"{message}, not {found}.")


def _require(blank, condition, message):
    if not condition:
        raise CheckError(f"Blank {blank}: {message}")


def _close(result, expected):
    return torch.allclose(result.double(), torch.as_tensor(expected).double(), atol=1e-4)


def _listed(values):
    return "(" + ", ".join(f"{each:.4g}" for each in torch.as_tensor(values).tolist()) + ")"

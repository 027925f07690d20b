import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tftf.sampler.core.resampling import RESAMPLERS, invert_cdf
from tftf.sampler.core.settings import FIELDS

every_scheme = pytest.mark.parametrize("scheme", FIELDS["resampling"].options)
weights_with_zeros = st.lists(st.just(0.0) | st.floats(1e-30, 1), min_size=1, max_size=40).filter(
    any
)


def copies(scheme, weights, rows, seed=0):
    weights = torch.tensor(weights, dtype=torch.float64)
    weights = (weights / weights.sum()).expand(rows, -1)
    ancestors = RESAMPLERS[scheme](weights, torch.Generator().manual_seed(seed)).ancestors
    assert (ancestors.diff() >= 0).all()
    counts = torch.zeros_like(weights).scatter_add_(1, ancestors, torch.ones_like(weights))
    return counts, weights * weights.shape[1]


@every_scheme
def test_a_particle_gets_k_times_its_weight_in_copies_on_average(scheme):
    counts, expected = copies(scheme, [0.02, 0.4, 0.13, 0.0, 0.3, 0.15], rows=40_000)
    torch.testing.assert_close(counts.mean(0), expected[0], atol=0.025, rtol=0)


def test_the_variances_are_the_textbooks():
    weights = torch.tensor([0.02, 0.4, 0.13, 0.3, 0.15], dtype=torch.float64)
    fraction = (5 * weights).frac()
    variances = {
        "multinomial": 5 * weights * (1 - weights),
        "systematic": fraction * (1 - fraction),
        "residual": fraction * (1 - fraction / fraction.sum()),
    }
    for scheme, variance in variances.items():
        counts, _ = copies(scheme, weights.tolist(), rows=40_000)
        torch.testing.assert_close(counts.var(0), variance, atol=0.03, rtol=0)
    stratified, _ = copies("stratified", weights.tolist(), rows=40_000)
    assert variances["systematic"].sum() + 0.1 < stratified.var(0).sum() < 2


@every_scheme
@given(weights_with_zeros, st.integers(0, 99))
def test_copies_stay_within_each_schemes_bounds(scheme, weights, seed):
    counts, expected = copies(scheme, weights, rows=3, seed=seed)
    assert (counts[expected == 0] == 0).all()
    if scheme in ("systematic", "residual"):
        assert (counts >= (expected - 1e-9).floor()).all()
    if scheme in ("systematic", "stratified"):
        assert ((counts - expected).abs() < (1 if scheme == "systematic" else 2) + 1e-9).all()


@pytest.mark.parametrize("scheme", ["systematic", "stratified", "residual"])
@pytest.mark.parametrize("count", [1, 10, 49, 1000])
def test_even_weights_keep_every_particle(scheme, count):
    assert (copies(scheme, [1.0] * count, rows=2)[0] == 1).all()


def test_a_cumulative_sum_short_of_one_picks_no_particle_past_the_end_or_of_weight_zero():
    weights = torch.tensor([[0.0, 0.5, 0.4999999, 0.0]], dtype=torch.float64)
    points = torch.tensor([[0.0, 0.99999999, 1.0]], dtype=torch.float64)
    assert invert_cdf(weights, points).tolist() == [[1, 2, 2]]

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import tftf
from tftf.sampler.core.model import Model

PRIOR = tftf.GaussianMixture([3, 1], [[-1, 0], [1, 1]], [0.25, 0.1])


@given(st.integers(1, 5), st.integers(1, 6), st.floats(0, 0.999), st.integers(0, 999))
def test_it_finds_what_autograd_finds(components, size, t, seed):
    torch.manual_seed(seed)
    prior = tftf.GaussianMixture(
        torch.rand(components) + 0.1, torch.randn(components, size), torch.rand(components) + 0.05
    )
    functions = prior.velocity, prior.likelihood(torch.randn(size), 0.3)
    x = 2 * torch.randn(7, size, dtype=torch.float64)
    found = functions[1].shortcut(functions[0])(x, t, True, True, False)
    expected = Model(*functions).evaluate(x, t, weigh=True, guide=True)
    torch.testing.assert_close(vars(found), vars(expected))


@pytest.mark.parametrize(
    "changes", [{}, {"accelerated": True}, {"likelihood_power": 2}, {"data_scale": 2}]
)
def test_a_run_and_its_counts_are_the_same_either_way(changes):
    likelihood, settings = PRIOR.likelihood([0, 0], 0.25), tftf.Settings(particles=50, **changes)
    quick, plain = (
        tftf.sample(PRIOR.velocity, each, 2, settings)
        for each in (likelihood, lambda x: likelihood(x))
    )
    torch.testing.assert_close(quick.samples, plain.samples, atol=1e-3, rtol=0)
    assert quick.log_evidence == pytest.approx(plain.log_evidence, abs=1e-4)
    assert quick.calls == plain.calls


def test_it_is_not_taken_for_a_subclasss_own_flow_or_for_tilted_components():
    class Still(tftf.GaussianMixture):
        def velocity(self, x, t):
            return 0 * x

    tilted = tftf.GaussianMixture([1], [[0, 0]], [[[1, 0.5], [0.5, 1]]])
    for prior in (Still([1], [[0, 0]], 1), tilted):
        assert prior.likelihood([0, 0], 1).shortcut(prior.velocity) is None

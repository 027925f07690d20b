"""The method annealed is right for any ODE."""

from itertools import pairwise

import pytest
import torch

import tftf
from tests.sampler.checks.flows import assert_posterior, gaussian_flow, seen
from tftf import GaussianMixture, Settings, TFTFError
from tftf.lab.benchmarks.references import guided, ode_task, on_a_cosine_path
from tftf.views.player.messages import replay

PRIOR = GaussianMixture([1, 1, 1], [[1.0, 0], [0, 0], [-1, 0.5]], 0.25)
pytestmark = pytest.mark.filterwarnings("error::tftf.TFTFWarning")


def transported(x, t):
    """Straight lines from each noise z to 2 + 3·z, as optimal transport or reflow gives."""
    return 2 + 2 * (x - 2 * t[:, None]) / (1 + 2 * t[:, None])


@pytest.mark.slow
@pytest.mark.parametrize("flow", [guided(PRIOR, 2), guided(PRIOR, 5), on_a_cosine_path(PRIOR)])
def test_it_is_chosen_for_a_guided_or_curved_flow(flow):
    run = (task := ode_task(flow, 2, 0)).run(0, particles=1000)
    errors = task.truth.errors(run)
    assert run.settings.method == "annealed"
    assert (errors.mean < 0.1, abs(errors.log_evidence) < 0.15) == (True, True)
    assert "guided" in str(tftf.check_flow(flow, 2))


@pytest.mark.parametrize("noise", [3, 0.1])
def test_paired_noise_gets_the_closed_form(noise):
    run = tftf.sample(transported, seen(6.0, noise), 1, Settings(particles=8000))
    assert run.settings.method == "annealed"
    assert_posterior(run, 2, 3, 6, noise)


def test_it_needs_no_gradient_and_takes_a_hard_condition():
    condition = tftf.from_reward(lambda x: x[:, 0] > 1, 0, numpy=True)
    run = tftf.sample(
        gaussian_flow(0, 1), condition, 1, Settings(method="annealed", particles=4000)
    )
    assert float(run.samples.min()) > 1
    assert (float(run.mean()), run.log_evidence) == pytest.approx((1.525, -1.841), abs=0.06)


@pytest.mark.parametrize("steps", [4, 40])  # with few, several stages fall between two steps
def test_it_streams_n_steps_with_their_genealogy(steps):
    settings = Settings(method="annealed", particles=64, steps=steps, noise_range=None)
    with pytest.warns(tftf.TFTFWarning, match="That comes from"):
        found = list(tftf.stream(gaussian_flow(0, 0.8), seen(1.0, 0.003), 1, settings))
    assert [step.n for step in found] == list(range(steps + 1))
    assert sum(step.resamplings for step in found) >= 5
    assert all(b.founders.equal(a.founders[b.ancestors]) for a, b in pairwise(found))
    assert float(found[-1].particles.mean()) == pytest.approx(1, abs=0.002)


def test_the_player_names_it():
    run = tftf.explore(transported, seen(6.0, 1), 1, inline=True).run
    header, *_, result = replay(run)
    assert header["header"]["method"]["title"] == "Annealed SMC"
    assert "±" in result["result"]["figures"][2]["value"]
    assert "Annealed SMC" in result["result"]["remark"]


@pytest.mark.slow
def test_where_it_cannot_cope_it_refuses():
    sharp = tftf.from_observation(torch.zeros(40), lambda x: x, 1e-3)
    with pytest.raises(TFTFError, match=r"too sharp|The weight rests on"):
        list(tftf.stream(transported, sharp, 40))


def test_an_ode_that_ends_in_no_distribution_is_refused():
    with pytest.raises(TFTFError, match="velocity is no flow"):
        tftf.sample(lambda x, t: 300 * (40 * x + 500 * t[:, None]).sin(), seen(0.0, 1), 1)

"""The toy takes its settings from its prior, its noise and its y."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tftf
from tests.app.tabs import tabs_of
from tftf import TFTFWarning
from tftf.app.requests import read_link
from tftf.app.ui.orders import Order, answer
from tftf.cli import main
from tftf.lab.benchmarks.accuracy import mixture_task
from tftf.problems.toy_world import PRIORS, World

TOY = tftf.load_problem("toy", "cpu")
places, widths = st.floats(-5, 5), st.floats(0.1, 3)
components = st.lists(
    st.tuples(places, places, widths, st.floats(0.01, 100)), min_size=1, max_size=4
)
ys = st.tuples(places, places) | st.tuples(st.floats(-100, 100), st.floats(-100, 100))


@pytest.mark.slow
@settings(max_examples=20)
@given(ys, st.sampled_from([*PRIORS.values()]) | components.map(tuple), st.just(0.5) | widths)
def test_any_toy_is_right_at_the_preset(y, prior, noise):
    run = TOY.sample(world := World(y, prior, noise), TOY.settings(particles=1000))
    assert mixture_task(world.prior, y, noise**2).truth.errors(run).are_small
    assert run.warnings == ()


def test_the_page_the_command_python_and_sweeps_agree(tmp_path):
    target = "0.4, 0.1 | noise 0.1"
    run = TOY.sample(target)
    assert main(["sample", "toy", "--target", target, "--out", str(tmp_path / "run.npz")]) == 0
    (row,) = tftf.sweep(TOY, target, "beta", [1], runs=1)
    assert row["log_evidence"] == pytest.approx(run.log_evidence, abs=1e-4)
    assert run.settings == tftf.load_run(tmp_path / "run.npz").settings
    assert run.settings == answer(Order("toy", target={"asked": target}), tabs_of(TOY))[0].settings
    assert run.settings == read_link(f"target={target}", tabs_of(TOY)).settings


@pytest.mark.parametrize("changes", [{"data_scale": 0.001}, {"data_scale": 1000}, {"steps": 4}])
def test_a_setting_that_spoils_the_steps_is_named(changes):
    ((name, value),) = changes.items()
    with pytest.warns(TFTFWarning):
        run = TOY.sample("0.4, 0.1", TOY.settings(**changes))
    assert f"comes from {name}={value}." in run.warnings[0]


@pytest.mark.parametrize("changes", [{"tempering": 50}, {"accelerated": True}])
def test_a_setting_of_the_tempered_look_ahead_is_not_overruled_by_the_exact_one(changes):
    narrow = TOY.parse_target("1, 1 | noise 0.1")
    assert TOY.settings_for(narrow, "tuned", {}).lookahead == "exact"
    assert TOY.settings_for(narrow, "tuned", changes).lookahead == "estimate"


def test_a_sweep_names_the_setting_under_which_its_runs_collapse():
    with pytest.warns(TFTFWarning, match="of 10 runs collapsed.*comes from method=tds"):
        tftf.sweep(TOY, "0.4, 0.1", "method", ["tds"], runs=10)


@pytest.mark.parametrize(("alpha", "variance"), [(1, 5.39), (4, 18.58)])
def test_the_noise_alone_adds_what_the_sde_says(alpha, variance):
    """The variances solve dV/dt = 2·k·V + 2(1−t)·α(t), where the flow to N(0, 1) is v = k·x."""
    prior = tftf.GaussianMixture([1], [[0.0]], 1.0)
    noisy = tftf.Settings(method="none", sde="noise", alpha=alpha, particles=40_000)
    run = tftf.sample(prior.velocity, prior.likelihood([0], 1), 1, noisy)
    assert float(run.samples.var()) == pytest.approx(variance, rel=0.025)


def test_an_automatic_tempering_stays_within_its_own_range():
    settled = TOY.settings_for(TOY.parse_target("0, 0 | noise 0.1"), "tuned", {"data_scale": 1e9})
    assert settled.tempering == 1e18

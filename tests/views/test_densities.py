"""The moving target, against the sampler's own particles and against closed forms."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import tftf
from tftf.views.densities import MASSES, Densities, lattice
from tftf.views.motion import motion_of

# Untempered weights collapse under a sharper likelihood, and then show no density at all.
CASES = {
    "tempered": ("0.4, 0.1", {"interval": (0.25, 0.6)}),
    "plug-in": ("0.4, 0.1 | noise 1", {"tempering": 0, "interval": (0.25, 0.5), "steps": 256}),
    "exact": ("0.4, 0.1", {"lookahead": "exact", "interval": (0.25, 0.6)}),
    "none": ("0.4, 0.1", {"lookahead": "none"}),
    "diversified": (
        "1, 1",
        {"interval": (0.2, 0.4), "diversify": 0.35, "alpha": 2, "tempering": 1},
    ),
    "ring": ("1, 0.4 | prior ring | noise 0.3", {"tempering": None, "interval": (0.1, 0.7)}),
    "powered": ("0.4, 0.1", {"likelihood_power": 2, "epsilon2": 1e-3, "interval": (0.2, 0.7)}),
    "scaled": ("0.4, 0.1", {"data_scale": 2, "tempering": None, "interval": (0.2, 0.7)}),
    "tds": ("1, 1 | noise 1.5", {"method": "tds"}),
    "flow alone": ("0.4, 0.1", {"method": "none"}),
}
FINE, COARSE = 240, 10


def densities_of(toy, target, **changes):
    settings = toy.settings_for(world := toy.parse_target(target), "tuned", changes)
    return Densities(motion_of(toy.exact(world, settings), settings))


def masses(density, reach=5.0):
    """Of COARSE × COARSE squares."""
    corner = reach * (1 - 1 / FINE) * (1 + 1j)
    logs = density(lattice(-corner, corner, FINE, FINE))
    squares = np.exp(logs - logs.max()).reshape(COARSE, -1, COARSE, FINE // COARSE).sum((1, 3))
    return squares / squares.sum()


def distance(densities, density, step):
    """The total variation between the weighted particles and a density, over the squares."""
    turned = (step.particles.double().numpy() @ [1, 1j]) / complex(*densities.motion.axis)
    found = np.histogram2d(
        turned.imag, turned.real, COARSE, [[-5, 5]] * 2, weights=step.weights.numpy()
    )[0]
    return np.abs(found / found.sum() - masses(density)).sum() / 2


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_20000_weighted_particles_follow_the_target_before_in_and_after_the_window(toy, case):
    target, changes = CASES[case]
    densities = densities_of(toy, target, **changes)
    run = toy.sample(target, toy.settings(particles=20_000, **changes), record=8)
    assert max(distance(densities, densities.target(s.t), s) for s in run.history[:-1]) < 0.045
    end = densities.prior(1) if case == "flow alone" else densities.ideal(1)
    np.testing.assert_allclose(masses(densities.target(1)), masses(end))


def test_after_the_window_the_particles_do_not_follow_the_look_ahead_of_their_time(toy):
    target, changes = CASES["tempered"]
    densities = densities_of(toy, target, **changes)
    step = toy.sample(target, toy.settings(particles=20_000, **changes), record=8).history[-2]
    assert distance(densities, densities_of(toy, target).target(step.t), step) > 0.2


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"tempering": 0}, [0.51, 0.65, 0.17]),
        ({}, [0.20, 0.23, 0.05]),
        ({"lookahead": "exact"}, [0, 0, 0]),
    ],
)
def test_each_look_ahead_keeps_its_known_distance_from_the_ideal(toy, changes, expected):
    densities, nodes = densities_of(toy, "0.4, 0.1", **changes), lattice(-5 - 5j, 5 + 5j, 400, 400)
    for t, known in zip((0.25, 0.5, 0.75), expected, strict=True):
        target, ideal = (np.exp(each(t)(nodes)) for each in (densities.target, densities.ideal))
        gap = np.abs(target / target.sum() - ideal / ideal.sum()).sum() / 2
        assert gap == pytest.approx(known, abs=0.01)


@pytest.mark.parametrize("method", ["is", "fmps", "flowchef", "dflow"])
def test_a_rivals_guided_paths_have_no_target(toy, method):
    densities = densities_of(toy, "0, 0", method=method)
    assert densities.target(0.5) is None
    assert (densities.target(1) is not None) == (method == "is")


@pytest.mark.parametrize("t", [0, 0.5, 1])
def test_a_gaussians_contours_are_the_circles_that_hold_the_stated_mass(toy, t):
    densities = densities_of(toy, "0, 0 | component 2, -1, 0.5, 1")
    for mass, (line,) in zip(MASSES, densities.contours(densities.prior(t), t), strict=True):
        radius = np.hypot(0.5 * t, 1 - t) * np.sqrt(-2 * np.log(1 - mass))
        np.testing.assert_allclose(np.linalg.norm(line - [2 * t, -t], axis=1), radius, rtol=0.02)


def test_the_line_runs_through_the_modes(toy):
    assert densities_of(toy, "0, 0").motion.axis == pytest.approx([0.5**0.5] * 2, abs=1e-5)
    upright = densities_of(toy, "0, 0 | component 0, 2, 0.3, 1 | component 0, -2, 0.3, 1")
    assert upright.motion.axis == pytest.approx([0, 1], abs=1e-5)


IN_THE_PAGE = """
import { readFileSync } from "node:fs";
import { densitiesOf, Lattice } from "./tftf/views/player/web/state/densities.js";
const times = [0.05, 0.3, 0.55, 0.81, 0.97, 1];
const found = JSON.parse(readFileSync(0)).map((motion) => times.map((t) => {
  const densities = densitiesOf(motion);
  const target = densities.target(t);
  const density = typeof target === "string" ? densities.marginal(target, t) : target;
  return [...new Lattice([-2, -1, 2, 1], 7, 3, density).values];
}));
console.log(JSON.stringify(found));
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("node"), reason="Node is missing")
def test_the_page_draws_the_same_densities(toy):
    cases = [densities_of(toy, target, **changes) for target, changes in CASES.values()]
    output = subprocess.check_output(
        ["node", "--input-type=module", "--eval", IN_THE_PAGE],
        input=json.dumps([vars(each.motion) for each in cases]),
        text=True,
        cwd=Path(tftf.__file__).parents[1],
    )
    for densities, times in zip(cases, json.loads(output), strict=True):
        for t, drawn in zip((0.05, 0.3, 0.55, 0.81, 0.97, 1), times, strict=True):
            gaps = densities.target(t)(lattice(-2 - 1j, 2 + 1j, 7, 3)).ravel() - drawn
            assert np.ptp(gaps) < 1e-6  # each is a log density up to a constant

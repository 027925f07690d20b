import dataclasses
import math
from itertools import pairwise

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tftf import Settings, TFTFError
from tftf.sampler.core.grid import make_grid
from tftf.sampler.core.settings import DECLARED, FIELDS, alpha_at, in_even_steps
from tftf.sampler.methods import METHODS, in_force


def test_every_setting_is_described_and_every_slider_stop_is_valid():
    assert FIELDS["method"].options == tuple(METHODS)
    for name, label in DECLARED.items():
        for stop in label.stops:
            Settings(**{name: (stop, stop) if name == "interval" else stop})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("particles", 0), ("particles", 2.5), ("particles", True), ("particles", "many"),
        ("particles", math.inf), ("nodes", None), ("steps", 3), ("alpha", -1), ("alpha", math.nan),
        ("beta", math.inf), ("beta", "1/0"), ("interval", (0.8, 0.2)), ("interval", (0, 1.1)),
        ("interval", 0.5), ("interval", "01"), ("interval", (0.1, 0.2, 0.3)), ("seed", -1),
        ("resampling", "best"), ("accelerated", "no"), ("epsilon1", None), ("tempering", "off"),
    ],
)  # fmt: skip
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(TFTFError, match=f"^{name}"):
        Settings(**{name: value})


def test_values_are_read_as_people_give_them():
    typed = Settings(
        particles=" 16 ",
        nodes=np.int64(2),
        steps="1e2",
        accelerated=np.False_,
        alpha=torch.tensor(0.5),
        interval=["3/16", " .5"],
        resampling="Residual",
        guidance_cap="OFF",
        tempering="auto",
    )
    assert typed == Settings(
        particles=16,
        nodes=2,
        steps=100,
        alpha=0.5,
        interval=(0.1875, 0.5),
        resampling="residual",
        guidance_cap=None,
    )


@given(
    st.sampled_from(list(FIELDS)), st.text() | st.floats() | st.integers() | st.lists(st.floats())
)
def test_any_value_is_refused_or_made_canonical(name, value):
    try:
        settings = Settings(**{name: value})
    except TFTFError as error:
        message = str(error)
    else:
        message = name
        assert dataclasses.replace(settings) == settings
    assert message.startswith(name)
    assert "\n" not in message


def test_the_forms_of_alpha():
    assert alpha_at(Settings(alpha=2), 0.25) == 8
    assert alpha_at(Settings(alpha=2, alpha_form="constant"), 0.25) == 2
    assert alpha_at(Settings(alpha=lambda t: 1 - t), 0.25) == 0.75


def test_the_papers_grid_is_uniform():
    grid = make_grid(Settings.paper(steps=400, interval=(3 / 40, 2 / 5), diversify=0.1))
    np.testing.assert_allclose(grid.times, np.arange(401) / 400, atol=1e-12)
    assert (grid.window_start, grid.window_end, grid.noise_end) == (30, 160, 200)


def test_a_final_stride_lengthens_only_the_steps_after_the_noise():
    grid = make_grid(in_even_steps(steps=8, interval=(0.1, 0.4), diversify=0.2, final_stride=2))
    assert grid.times == pytest.approx([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1])


@pytest.mark.parametrize("method", [name for name in METHODS if name != "tftf"])
def test_a_rivals_grid_ignores_the_final_stride(method):
    even, long = (in_force(Settings(method=method, steps=7, final_stride=s)) for s in (1, 100))
    assert make_grid(even) == make_grid(long)


@given(st.integers(4, 60), st.floats(0, 1), st.floats(0, 1), st.floats(0, 1), st.floats(1, 100))
def test_the_grid_has_n_steps_and_meets_the_phases_ends(steps, first, second, delta, stride):
    start, end = sorted((first, second))
    settings = in_even_steps(
        steps=steps, interval=(start, end), diversify=delta, final_stride=stride
    )
    grid = make_grid(settings)
    assert (len(grid.times), grid.times[0], grid.times[-1]) == (steps + 1, 0, 1)
    assert min(np.diff(grid.times)) > 0
    borders = [grid.times[n] for n in (grid.window_start, grid.window_end, grid.noise_end)]
    assert borders == pytest.approx([start, end, min(1, end + delta)], abs=1e-6)


@given(
    st.integers(4, 80), st.floats(-9, 3), st.floats(0, 8), st.floats(-4, 4),
    st.lists(st.sampled_from([0, 1]) | st.floats(0, 1), min_size=2, max_size=2).map(sorted),
)  # fmt: skip
def test_a_logarithmic_grid_rises_from_0_to_1_and_meets_the_interval(steps, low, span, scale, ends):
    levels = (10**low, 10 ** (low + span))
    grid = make_grid(
        in_even_steps(steps=steps, noise_range=levels, data_scale=10**scale, interval=ends)
    )
    assert (len(grid.times), grid.times[0], grid.times[-1]) == (steps + 1, 0, 1)
    assert all(earlier < later for earlier, later in pairwise(grid.times))
    assert [grid.times[grid.window_start], grid.times[grid.window_end]] == pytest.approx(
        ends, abs=1e-6
    )


def test_its_noise_levels_fall_by_one_factor():
    grid = make_grid(in_even_steps(steps=6, noise_range=(0.01, 100), data_scale=5))
    levels = [5 * (1 - t) / t for t in grid.times[1:-1]]
    assert levels == pytest.approx([100, 10, 1, 0.1, 0.01])

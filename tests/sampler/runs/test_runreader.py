import io
import json
import math
import zipfile
from pathlib import Path

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import tftf
from tftf import TFTFError
from tftf.sampler.core.resampling import invert_cdf
from tftf.sampler.runs.migration import DEFAULTS_OF_VERSION_1
from tftf.sampler.runs.reader import read_run
from tftf.sampler.runs.writer import run_bytes
from tftf.views.player.messages import replay

TOY = tftf.load_problem("toy", "cpu")
RUN = TOY.sample("1,0", TOY.settings(particles=3, nodes=2, steps=6, resample_below=1), record=9)
FILE = run_bytes(RUN)
ARRAYS = dict(np.load(io.BytesIO(FILE)))


def edited(**changes):
    kept = {key: value for key, value in (ARRAYS | changes).items() if value is not None}
    np.savez(file := io.BytesIO(), **kept)
    return file.getvalue()


def test_a_run_comes_back_with_its_history():
    run = read_run(FILE)
    assert run.samples.equal(RUN.samples)
    for key in ("settings", "calls", "log_evidence", "target", "problem", "seconds"):
        assert getattr(run, key) == getattr(RUN, key)
    for found, step in zip(run.history, RUN.history, strict=True):
        assert (found.t, found.phase, found.sigma) == (step.t, step.phase, step.sigma)
        assert found.founders.equal(step.founders)
        torch.testing.assert_close(found.particles, step.particles, atol=2e-3, rtol=0)
        torch.testing.assert_close(found.weights, step.weights, atol=1e-6, rtol=0)
        assert (found.weight_parts is None) == (step.weight_parts is None)


def test_the_recorded_comb_picks_the_recorded_ancestors():
    steps = read_run(run_bytes(TOY.sample(None, TOY.settings(particles=40), record=64))).history
    combed = [n for n, step in enumerate(steps) if step.comb is not None]
    assert combed == [n for n, step in enumerate(steps) if step.resamplings] != []
    for n in combed:
        assert invert_cdf(steps[n - 1].weights, steps[n].comb).equal(steps[n].ancestors)


def test_a_file_of_release_0_1_opens_whole():
    path = Path(__file__).with_name("release-0.1.npz")
    run, saved = tftf.load_run(path), np.load(path)
    assert run.settings == tftf.Settings(
        **DEFAULTS_OF_VERSION_1 | {"particles": 6, "steps": 8, "tempering": 4, "seed": 3}
    )
    np.testing.assert_array_equal(run.samples, saved["samples"])
    torch.testing.assert_close(TOY.sample(run.target, run.settings).samples, run.samples)
    assert [next(iter(message)) for message in replay(run)] == ["header", "frame", "result"]


def test_a_backdrop_of_release_0_2_covers_the_same_square():
    path = Path(__file__).with_name("release-0.2-own.npz")
    run, reach = tftf.load_run(path), float(np.load(path)["backdrop_reach"])
    assert (run.settings.data_scale, run.settings.noise_range) == (10, None)
    for backdrop in (run.backdrop, read_run(run_bytes(run)).backdrop):
        corner = backdrop.centre + backdrop.reach * backdrop.units
        assert corner.tolist() == pytest.approx([reach, reach])
    assert next(iter(list(replay(run))[-1])) == "result"


def test_a_saved_function_of_t_gives_its_values_back():
    run = TOY.sample(None, tftf.Settings(steps=10, beta=lambda t: 2 * t))
    assert read_run(run_bytes(run)).settings.beta(0.45) == pytest.approx(0.9)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\x80\x04N.", "no .npz"),
        (FILE[:-50], "cut or garbled"),
        (edited(samples=None), "tftf did not write it"),
        (edited(weights=None), "lacks weights"),
        (edited(target=np.array([Trap()])), "pickled objects"),
        (edited(format_version=3), "newer run format 3"),
        (edited(weights=np.ones(6)), "weights do not sum to 1"),
        (edited(samples=np.full((6, 2), np.nan)), "samples holds NaN"),
        (edited(samples=np.zeros((5, 2))), "M·K samples"),
        (edited(samples=np.full((6, 2), 1e300)), "absurd numbers"),
        (edited(founders=np.arange(1, 7)), "out of range"),
        (edited(settings='{"particles": 0}'), "In its settings, particles"),
        (edited(sources='{"x=1); evil(y": "z"}'), "sources has the wrong form"),
        (edited(history="[]"), "times are unordered"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(TFTFError, match=cause):
        read_run(content)


def test_a_small_file_that_unpacks_large_is_refused_unopened():
    np.savez_compressed(file := io.BytesIO(), **ARRAYS | {"samples": np.zeros(10**6)})
    with pytest.raises(TFTFError, match="unpacks to 8 MB, over the limit of 1 MB"):
        read_run(file.getvalue(), most_bytes=1e6)


def test_a_packing_that_can_hide_its_size_is_refused():
    with zipfile.ZipFile(io.BytesIO(FILE)) as plain:
        members = {name: plain.read(name) for name in plain.namelist()}
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    with pytest.raises(TFTFError, match="tftf did not write it"):
        read_run(file.getvalue())


def valid_or_refused(content):
    try:
        run = read_run(content)
        messages = list(replay(run))
    except TFTFError:
        return True
    json.dumps(messages, allow_nan=False)
    return bool(run.samples.isfinite().all()) and math.isclose(run.weights.sum(), 1, abs_tol=1e-5)


@given(st.integers(0, len(FILE)), st.binary(max_size=6), st.integers(0, 6))
def test_any_damage_to_the_bytes_is_refused_or_harmless(place, new, removed):
    assert valid_or_refused(FILE[:place] + new + FILE[place + removed :])


ODD_VALUES = [None, 0, -1.5, np.nan, "", "mnist", "MNIST", "{}", "[1]", '{"alpha": {"t": 1}}',
              np.zeros((6, 0)), np.zeros((6, 3)), np.zeros((6, 2), ">f8"), np.full((6, 2), 1e30),
              np.zeros((6, 2), np.longdouble), np.zeros(6, int), np.zeros((7, 6), int)]  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("key", ARRAYS)
def test_any_odd_value_is_refused_or_harmless(key):
    for value in ODD_VALUES:
        assert valid_or_refused(edited(**{key: value}))
        assert valid_or_refused(edited(**{"history": None, key: value}))


def test_a_file_of_release_0_2_opens_with_its_history_and_its_settings_repeat_it(toy):
    stored = tftf.load_run(Path(__file__).with_name("release-0.2.npz"))
    again = toy.sample(stored.target, stored.settings, record=10)
    assert stored.target == "0.4, 0.1 | prior ring | noise 0.3"
    torch.testing.assert_close(again.samples, stored.samples, atol=1e-4, rtol=0)
    assert again.log_evidence == pytest.approx(stored.log_evidence, abs=1e-4)
    for now, then in zip(again.history, stored.history, strict=True):
        assert now.ancestors.equal(then.ancestors)


def test_a_setting_of_another_release_is_named():
    settings = json.loads(str(ARRAYS["settings"])) | {"warm_up": 0}
    with pytest.raises(TFTFError, match="has the setting 'warm_up', which this release does not"):
        read_run(edited(settings=json.dumps(settings)))

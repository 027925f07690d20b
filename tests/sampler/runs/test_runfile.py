import json

import numpy as np
import pytest

from tftf import Settings, TFTFError
from tftf.sampler.support.files import write_file


def test_a_run_file_opens_without_pickle_and_holds_the_run(toy, tmp_path):
    run = toy.sample("-1,0.5", toy.settings("paper", particles=5, nodes=2, steps=10))
    run.save(tmp_path / "run.npz")
    with np.load(tmp_path / "run.npz", allow_pickle=False) as file:
        saved = dict(file)
    assert (saved["format_version"], saved["problem"], saved["target"]) == (2, "toy", "-1, 0.5")
    np.testing.assert_array_equal(saved["samples"], run.samples)
    np.testing.assert_allclose(saved["weights"], run.weights, rtol=1e-6)
    assert saved["weights"].sum() == pytest.approx(1, abs=1e-12)
    assert saved["log_evidence"] == run.log_evidence
    assert Settings(**json.loads(str(saved["settings"]))) == run.settings


def test_a_function_of_t_is_saved_as_its_values(toy, tmp_path):
    settings = Settings(steps=4, interval=(0, 0.75), alpha=lambda t: 1 / t)
    toy.sample(None, settings).save(tmp_path / "run.npz")
    with np.load(tmp_path / "run.npz") as file:
        assert json.loads(str(file["settings"]))["alpha"] == {"t": [0.25, 0.5], "value": [4, 2]}


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    path = tmp_path / "run.npz"
    path.write_bytes(b"old")

    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_file(path, b"new", force=True)
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {"run.npz": b"old"}


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("no/run.npz", "no folder")])
def test_an_impossible_path_is_refused(toy, tmp_path, name, cause):
    with pytest.raises(TFTFError, match=cause):
        toy.sample(None, Settings(steps=4)).save(tmp_path / name)

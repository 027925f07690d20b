"""The run that is shipped for the first screen, and what is shown beside a run."""

import json
import shutil

import pytest
import torch

import tftf
from tests.app.tabs import opening_of
from tftf.app.opening import recorded_opening
from tftf.app.tabs import tab_for
from tftf.cli import main
from tftf.models.weights import asset_path
from tftf.views.player.messages import play
from tftf.views.schemes import DRAWS, compare_schemes

RECORD_AGAIN = "Run: tftf train mnist opening --out assets"


@pytest.mark.slow
def test_the_shipped_opening_is_the_run_of_the_shipped_weights():
    mnist = tftf.load_problem("mnist", "cpu")
    assert recorded_opening(tab_for(mnist)), RECORD_AGAIN
    shipped = json.loads(recorded_opening(tab_for(mnist)))
    fresh = json.loads(json.dumps([m for m in play(opening_of(mnist)) if "status" not in m]))
    assert shipped[0] == fresh[0], RECORD_AGAIN
    for old, new in zip(shipped[1:-1], fresh[1:-1], strict=True):
        assert old["frame"].keys() == new["frame"].keys(), RECORD_AGAIN
        assert old["frame"].get("parents") == new["frame"].get("parents"), RECORD_AGAIN
    old, new = shipped[-1]["result"], fresh[-1]["result"]
    assert (old.keys(), old["labels"], old["remark"]) == (new.keys(), new["labels"], new["remark"])
    assert old["row"] == pytest.approx(new["row"], abs=0.02)
    assert len(set(old["unsteered"])) == 8


@pytest.mark.slow
def test_other_weights_are_not_shown_the_shipped_opening_until_it_is_recorded(
    tmp_path, monkeypatch
):
    shutil.copy(asset_path("mnist-judge"), tmp_path / "mnist-likelihood.safetensors")
    monkeypatch.setenv("TFTF_ASSETS", str(tmp_path))
    mnist = tftf.load_problem("mnist", "cpu")
    assert not recorded_opening(tab_for(mnist))
    assert main(["train", "mnist", "opening", "--out", str(tmp_path), "--device", "cpu"]) == 0
    assert recorded_opening(tab_for(mnist))


def test_the_schemes_variances_are_those_of_their_closed_forms(toy):
    run = toy.sample("0,0", toy.settings(particles=16), record=100)
    found = compare_schemes(run)
    due, variance = torch.tensor(found["due"]), {s["name"]: s["variance"] for s in found["schemes"]}
    part = due % 1
    assert variance["systematic"] == pytest.approx(float((part * (1 - part)).mean()), rel=0.08)
    assert variance["multinomial"] == pytest.approx(float((due * (1 - due / 16)).mean()), rel=0.08)
    assert {sum(counts) for scheme in found["schemes"] for counts in scheme["counts"]} == {DRAWS}

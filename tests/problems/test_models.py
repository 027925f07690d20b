"""Choosing among a problem's models."""

import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest
import torch

import tftf
from tftf import TFTFError
from tftf.app.download import Download
from tftf.app.hosting import shipped_tabs
from tftf.app.requests import opening_request, read_link
from tftf.app.ui.orders import Order, answer
from tftf.cli import main
from tftf.models.weights import asset_path
from tftf.problems.variants import ANY_FLOW
from tftf.views.export import render
from tftf.views.player.messages import replay

TINY = {"particles": 3, "steps": 4}


@pytest.fixture(scope="module")
def tabs():
    return shipped_tabs("cpu")


@pytest.fixture(scope="module")
def plain_run(tabs):
    plain = tabs["cifar10"].models[1]
    return plain.sample("ship", plain.settings(**TINY), record=5)


@pytest.mark.parametrize("name", ["cifar10", "celebahq"])
def test_plain_is_the_bare_flow_of_pixels_under_the_likelihood_of_pixels(name):
    plain = tftf.load_problem(name, "cpu", model=" Plain")
    flow, settings = tftf.load_flow(asset_path(f"{name}-flow"), "cpu"), plain.settings(**TINY)
    bare = tftf.sample(flow, plain.likelihood(plain.default_target), flow.shape, settings)
    run = plain.sample(settings=settings)
    assert torch.allclose(run.samples, bare.samples.clamp(-1, 1), atol=2e-3)
    assert (run.model, run.log_evidence) == ("plain", pytest.approx(bare.log_evidence, abs=0.02))


def test_each_model_has_its_own_preset_and_so_has_an_unknown_flow():
    ways = [{}, {"model": "plain"}, {"model": "published"}, {"flow": asset_path("cifar10-flow")}]
    presets = [tftf.load_problem("cifar10", "cpu", **each).settings() for each in ways]
    assert (len(set(presets)), presets[-1]) == (4, ANY_FLOW)
    joint = tftf.load_problem("cifar10", "cpu", flow=asset_path("cifar10-joint"))
    assert joint.settings() == presets[0]


@pytest.mark.parametrize(
    ("name", "more", "cause"),
    [
        ("mnist", {"model": "published"}, "no published model. Only cifar10 and celebahq"),
        ("cifar10", {"model": "large"}, "small, plain"),
        ("cifar10", {"model": "plain", "flow": "a.pth"}, "Drop one"),
    ],
)
def test_a_model_that_cannot_be_had_is_refused(name, more, cause):
    with pytest.raises(TFTFError, match=cause):
        tftf.load_problem(name, "cpu", **more)


def test_a_link_and_an_order_hold_the_model_and_an_older_link_means_the_default(tabs):
    plain = tabs["cifar10"].models[1]
    request = read_link("problem=cifar10&model=plain&target=cat", tabs)
    assert (request.problem, request.settings) == (plain, plain.settings())
    assert read_link(request.link, tabs) == request == answer(Order.of(request), tabs)[0]
    assert "model" not in opening_request(tabs["cifar10"]).link
    assert read_link("problem=mnist&model=plain", tabs).problem is tabs["mnist"].problem
    with pytest.raises(
        TFTFError, match=r"does not offer the model 'published'.*--published cifar10"
    ):
        read_link("problem=cifar10&model=published", tabs)


def test_a_host_offers_a_published_model_by_asking_or_by_having_a_gpu(monkeypatch):
    def offering(**given):
        found = shipped_tabs("cpu", **given).values()
        return [tab.problem.name for tab in found if tab.models[-1].model_name == "published"]

    assert (offering(), offering(published=["CelebA-HQ"])) == ([], ["celebahq"])
    faces = shipped_tabs("cpu", published=["celebahq"])["celebahq"].models[-1]
    assert (faces.shape, faces.clip_name) == ((3, 256, 256), "ViT-B-32:laion2b_s34b_b79k")
    monkeypatch.setattr("tftf.app.hosting.choose_device", lambda _: torch.device("cuda"))
    assert (offering(), offering(published=["off"])) == (["cifar10"], [])


def test_a_failed_download_is_reported_and_raises_nothing(capsys):
    published = tftf.load_problem("cifar10", "cpu", model="published")
    download = Download(published.fetch)  # the tests are offline
    download.start()
    download._thread.join()
    assert download.finished
    assert "google/ddpm-cifar10-32 could not be downloaded" in download.failure
    assert "The other models still work" in capsys.readouterr().out


@pytest.mark.slow
def test_every_export_names_the_model_and_says_what_it_is(plain_run, tmp_path):
    line = f"The model is “plain”. {plain_run.about}"
    tftf.export_run(plain_run, tmp_path / "run.npz")
    run = tftf.load_run(tmp_path / "run.npz")
    assert (run.model, run.about) == ("plain", plain_run.about)
    assert line in render(run, "py").decode()
    assert plain_run.about in render(run, "html").decode()
    assert "A flow of pixels alone" in render(run, "svg").decode()
    tftf.export_run(run, tmp_path / "run.zip")
    assert line in zipfile.ZipFile(tmp_path / "run.zip").read("about.txt").decode()
    exec(render(run, "py"), names := {})
    assert torch.equal(names["run"].samples, run.samples)


def test_a_file_can_neither_cause_a_download_nor_run_its_text(plain_run, monkeypatch):
    monkeypatch.setattr("tftf.problems.networks.download", pytest.fail)
    run = replace(plain_run, model="published", about="x\nraise SystemExit\r")
    result = [*replay(run)][-1]["result"]
    assert (result["about"], result["unsteered"]) == (
        "The model is “published”. xraise SystemExit",
        [],
    )
    assert b"\nraise" not in render(run, "py")


def test_the_command_offers_plain_for_the_paper(capsys):
    flags = ["sample", "cifar10", "--preset", "paper", "--particles", "2", "--steps", "4"]
    assert main(flags) == 0
    assert "--model plain" in capsys.readouterr().err
    assert main([*flags, "--model", "plain"]) == 0
    assert "--model" not in capsys.readouterr().err


SAMPLING_THE_DDPM = """
import json, sys, tftf
from tftf.models.outside.hub import download
try:
    download("google/ddpm-cifar10-32", (shares := []).append)
except tftf.TFTFError as error:
    sys.exit(print(json.dumps(str(error))))
problem = tftf.load_problem("cifar10", "cpu", model="published")
run = problem.sample("ship", problem.settings(particles=2, steps=8))
pictures = run.samples
print(json.dumps({
    "model": run.model,
    "shape": pictures.shape,
    "deviation": float(pictures.std()),
    "roughness": float(pictures.diff().std() / pictures.std()),
    "calls": run.calls.velocity_gradient,
}))
"""


@pytest.mark.slow
def test_the_real_ddpm_draws_pictures(request):
    """The model is kept in pytest's own cache."""
    hub = {
        "HF_HUB_OFFLINE": os.environ["USERS_HF_HUB_OFFLINE"],
        "HF_HUB_CACHE": str(request.config.cache.mkdir("hub")),
    }
    said = subprocess.check_output([sys.executable, "-c", SAMPLING_THE_DDPM], env=os.environ | hub)
    if isinstance(found := json.loads(said), str):
        pytest.skip(found)
    assert (found["model"], found["shape"]) == ("published", [2, 3, 32, 32])
    assert found["calls"] > 0
    assert 0.15 < found["deviation"] < 0.75  # real images have 0.5, and clipped noise 0.72
    assert found["roughness"] < 0.8  # real images have about 0.4, and noise 1.41

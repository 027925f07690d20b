import pytest
import safetensors.torch
import torch

from tftf import TFTFError
from tftf.lab.training.recipes import RECIPES
from tftf.models import weights
from tftf.models.weights import TrainingStage, asset_path, load_weights, save_weights

SHIPPED = [f"{problem}-{role}" for problem, roles in RECIPES.items() for role in roles]


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_file_is_small_and_its_card_is_true_of_it(name):
    path, state = asset_path(name), torch.get_rng_state()
    _, blueprint = load_weights(path)
    assert torch.equal(torch.get_rng_state(), state)
    assert path.stat().st_size < 12e6
    card = path.with_suffix(".md").read_text(encoding="utf-8")
    assert blueprint.stages
    assert all(f"`{stage.command}` | {stage.images:,} |" in card for stage in blueprint.stages)
    assert ("non-commercial" in card) == name.startswith("celebahq")


def test_weights_survive_saving(tmp_path):
    network, blueprint = load_weights(asset_path("mnist-flow"))
    save_weights(tmp_path / "copy", network, blueprint)
    copy, copied_blueprint = load_weights(tmp_path / "copy")
    x, t = torch.linspace(-2, 2, 784).view(1, 1, 28, 28), torch.tensor([0.4])
    assert torch.equal(copy(x, t), network(x, t))
    assert copied_blueprint == blueprint
    assert isinstance(blueprint.stages[0], TrainingStage)


def test_files_that_cannot_be_used_are_refused_with_their_cause(tmp_path, monkeypatch):
    (tmp_path / "cut").write_bytes(asset_path("mnist-judge").read_bytes()[:5000])
    safetensors.torch.save_file({"weight": torch.zeros(1)}, tmp_path / "foreign")
    shipped = load_weights(asset_path("mnist-judge"))
    with monkeypatch.context() as later:
        later.setattr(weights, "FORMAT_VERSION", 2)
        save_weights(tmp_path / "newer", *shipped)
    causes = {"cut": "damaged", "foreign": "not written by", "newer": "Upgrade", "absent": "is no"}
    for name, cause in causes.items():
        with pytest.raises(TFTFError, match=cause):
            load_weights(tmp_path / name)


def test_own_weights_take_the_place_of_the_shipped_ones(tmp_path, monkeypatch):
    shipped = asset_path("mnist-judge")
    (tmp_path / "mnist-flow.safetensors").touch()
    monkeypatch.setenv("TFTF_ASSETS", str(tmp_path))
    assert (asset_path("mnist-flow").parent, asset_path("mnist-judge")) == (tmp_path, shipped)
    monkeypatch.setenv("TFTF_ASSETS", str(tmp_path / "typo"))
    with pytest.raises(TFTFError, match="no folder"):
        asset_path("mnist-flow")


@pytest.mark.parametrize("name", ["cifar10-joint", "celebahq-joint"])
def test_bfloat16_keeps_the_pull_on_a_pictures_brightness(name):
    """In the widest direction the pull is a small difference of large terms."""
    flow, _ = load_weights(asset_path(name))
    shades = torch.linspace(-0.2, 0.2, 16)
    x = 0.65 * torch.randn(16, *flow.shape, generator=torch.Generator().manual_seed(0))
    x[:, : flow.sizes[0]] += shades[:, None]
    exact = flow(x, t := torch.full((16,), 0.35))
    with torch.autocast("cpu", torch.bfloat16):
        gaps = flow.decode(flow(x, t) - exact).mean((1, 2, 3))
    assert abs(gaps @ shades / (shades @ shades)) < 0.012

import pickle
import shutil
import signal
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import linalg

from tftf import TFTFError
from tftf.cli import main
from tftf.lab.training import job
from tftf.lab.training.data import ATTRIBUTES_FILE, read_celebahq, read_cifar10, read_mnist
from tftf.lab.training.job import Job
from tftf.lab.training.muon import orthogonalise
from tftf.lab.training.quality import frechet_distance, nearest_distances
from tftf.lab.training.recipes import DATA_SETS, RECIPES
from tftf.lab.training.trainer import Trainer
from tftf.models.faces.traits import TRAITS
from tftf.models.feature_probe import FeatureProbe
from tftf.models.weights import asset_path, load_weights
from tftf.problems.loading import load_problem, load_problems
from tftf.problems.picture_map import PictureMap

CPU = torch.device("cpu")
EVERY_NETWORK = [(problem, role) for problem, roles in RECIPES.items() for role in roles]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch, tiny_backbones):
    monkeypatch.setattr(job, "SHEET_SIZE", 2)
    for problem, role in EVERY_NETWORK:
        monkeypatch.setitem(RECIPES[problem], role, replace(RECIPES[problem][role], batch=4))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "role"),
    [each for each in EVERY_NETWORK if each[1] != "joint"],
)
def test_each_shipped_network_trains_on_and_gets_a_card(problem, role, data_folder, tmp_path):
    folders = ["--data", str(data_folder), "--out", str(tmp_path), "--device", "cpu"]
    assert main(["train", problem, role, "--from", "shipped", "--images", "8", *folders]) == 0
    shipped, history = load_weights(asset_path(f"{problem}-{role}"))
    trained, blueprint = load_weights(tmp_path / f"{problem}-{role}.safetensors")
    assert blueprint.stages[:-1] == history.stages
    pairs = zip(trained.parameters(), shipped.parameters(), strict=True)
    assert 0 < max(float((new - old).abs().max()) for new, old in pairs) < 0.01
    card = (tmp_path / f"{problem}-{role}.md").read_text(encoding="utf-8")
    assert "--images 8 --seed 0 --from shipped` | 8 |" in card
    assert len(list(tmp_path.glob("*.png"))) == (role in ("flow", "weak"))
    assert ("at α = 0" in card) == (role == "flow" and problem != "mnist")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target", "outputs"), [("cifar10", "cat", 10), ("celebahq", "a man", len(TRAITS))]
)
def test_a_joint_flow_grows_from_the_flow_and_then_serves_its_problem(
    name, target, outputs, data_folder, tmp_path
):
    grown = Job(name, "joint", tmp_path, CPU).trainer.average
    parent, _ = load_weights(asset_path(f"{name}-flow"))
    x = torch.randn(2, *grown.shape, generator=torch.Generator().manual_seed(0))
    t = torch.tensor([0.2, 0.7])
    torch.testing.assert_close(
        grown.decode(grown(x, t)), parent(grown.decode(x), t), atol=1e-4, rtol=0
    )

    folders = ["--data", str(data_folder), "--out", str(tmp_path), "--device", "cpu"]
    assert main(["train", name, "joint", "--images", "8", "--keep", "1/2", *folders]) == 0
    card = (tmp_path / f"{name}-joint.md").read_text(encoding="utf-8")
    assert "--keep 0.5` | 8 |" in card
    assert "only the clearest 50% of each" in card
    problem = load_problems("cpu", flows=[str(tmp_path / f"{name}-joint.safetensors")])[name]
    spread = float(problem.networks["flow"].deviations.square().mean()) ** 0.5
    assert spread == pytest.approx(grown.component_std, rel=0.01)
    assert main(["train", name, "probe", *folders]) == 0
    assert FeatureProbe.read(tmp_path / f"{name}-probe.json", CPU).weight.shape == (outputs, 384)
    run = problem.sample(target, problem.settings(particles=2, steps=4))
    assert run.samples.shape == (2, *parent.shape)


@pytest.mark.slow
def test_a_joint_flow_trains_on_what_it_draws(data_folder, tmp_path, monkeypatch):
    recipe = RECIPES["cifar10"]["joint"]
    drawing = replace(recipe.drawing, moves=replace(recipe.drawing.moves, steps=6))
    monkeypatch.setitem(RECIPES["cifar10"], "joint", replace(recipe, drawing=drawing))
    data = DATA_SETS["cifar10"].read(data_folder)
    data.train.pixels.random_(generator=torch.Generator().manual_seed(0))  # so none is too grainy
    Job("cifar10", "joint", tmp_path, CPU, start="shipped", images=8, drawn=20).run(
        data, lambda: True
    )
    Job("cifar10", "joint", tmp_path, CPU).run(data)  # the checkpoint remembers what was asked
    stage = load_weights(tmp_path / "cifar10-joint.safetensors")[1].stages[-1]
    assert (stage.images, stage.command.endswith("--drawn 20")) == (8, True)
    assert (tmp_path / "cifar10-joint-drawn" / "0.safetensors").exists()


def test_a_state_gives_back_the_features_that_lie_along_its_axes():
    joint, _ = load_weights(asset_path("cifar10-joint"))
    features = joint.centre + torch.linspace(-9, 9, 64)[None] @ joint.axes
    found = joint.features(joint.encode(torch.zeros(1, 3, 32, 32), features))
    torch.testing.assert_close(found, features, atol=0.01, rtol=0)


@pytest.mark.slow
def test_an_interrupted_job_resumes_to_the_same_weights(data_folder, tmp_path, monkeypatch):
    whole, step = Job("mnist", "flow", tmp_path / "whole", CPU, images=24, seed=3), Trainer.step
    whole.run(read_mnist(data_folder))

    def interrupted(trainer, split):
        if trainer.steps == 2:
            signal.raise_signal(signal.SIGINT)
        return step(trainer, split)

    monkeypatch.setattr(Trainer, "step", interrupted)
    folders = ["--data", str(data_folder), "--out", str(tmp_path), "--device", "cpu"]
    assert main(["train", "mnist", "flow", "--images", "24", "--seed", "3", *folders]) == 130
    resumed = Job("mnist", "flow", tmp_path, CPU)
    assert resumed.trainer.images_seen == 12
    resumed.run(read_mnist(data_folder))
    expected, found = (load_weights(each.weights)[0].state_dict() for each in (whole, resumed))
    torch.testing.assert_close(found, expected, atol=0, rtol=0)


def test_a_job_keeps_the_batch_it_began_with(data_folder, tmp_path):
    Job("mnist", "judge", tmp_path, CPU, images=12, batch=6).run(read_mnist(data_folder))
    assert "--batch 6" in load_weights(tmp_path / "mnist-judge.safetensors")[1].stages[0].command
    assert Job("mnist", "judge", tmp_path, CPU).trainer.images_seen == 12
    with pytest.raises(TFTFError, match="begun with --batch 6"):
        Job("mnist", "judge", tmp_path, CPU, batch=4)


def test_cifar10_reads_the_same_from_folders_and_as_published(data_folder, monkeypatch):
    from torchvision.datasets import CIFAR10, cifar

    folders = read_cifar10(data_folder)
    assert folders.train.pixels[:, 0, 5, 5].tolist() == (25 * folders.train.labels).tolist()
    (data_folder / "cifar10" / "test" / "cat" / "0.png").unlink()
    with pytest.raises(TFTFError, match="cat holds no PNG"):
        read_cifar10(data_folder)
    shutil.rmtree(data_folder / "cifar10")
    (published := data_folder / CIFAR10.base_folder).mkdir()
    batches = {f"data_batch_{n + 1}": (folders.train, slice(4 * n, 4 * n + 4)) for n in range(5)}
    for name, (split, rows) in (batches | {"test_batch": (folders.test, slice(None))}).items():
        batch = {
            "data": split.pixels[rows].flatten(1).numpy(),
            "labels": split.labels[rows].tolist(),
        }
        (published / name).write_bytes(pickle.dumps(batch))
    (published / "batches.meta").write_bytes(pickle.dumps({"label_names": []}))
    monkeypatch.setattr(cifar, "check_integrity", lambda *_: True)
    found = read_cifar10(data_folder)
    assert found.train.pixels.equal(folders.train.pixels)
    assert found.test.labels.equal(folders.test.labels)


@pytest.mark.slow
def test_training_lowers_the_loss(data_folder, tmp_path):
    trainer = Job("mnist", "likelihood", tmp_path, CPU, images=600).trainer
    split = read_mnist(data_folder).train
    losses = [float(trainer.step(split)) for _ in range(150)]
    assert np.mean(losses[-30:]) < 0.75 * np.mean(losses[:10])


def test_earlier_work_is_never_overwritten(data_folder, tmp_path):
    first = Job("mnist", "judge", tmp_path, CPU, images=4)
    first.run(read_mnist(data_folder))
    with pytest.raises(TFTFError, match="begun from scratch"):
        Job("mnist", "judge", tmp_path, CPU, start="shipped")
    first.checkpoint.write_bytes(first.checkpoint.read_bytes()[:999])
    with pytest.raises(TFTFError, match="is damaged"):
        Job("mnist", "judge", tmp_path, CPU)
    first.checkpoint.unlink()
    with pytest.raises(TFTFError, match="Go on from it with --from"):
        Job("mnist", "judge", tmp_path, CPU)
    with pytest.raises(TFTFError, match="holds no mnist flow"):
        Job("mnist", "flow", tmp_path, CPU, start=str(first.weights))


@pytest.mark.parametrize("shape", [(16, 90), (90, 16)])
def test_orthogonalising_comes_close_to_the_polar_factor(shape):
    matrix = torch.randn(shape, generator=torch.Generator().manual_seed(0))
    gap = (
        orthogonalise(torch.stack([99 * matrix + 9, matrix]))[1].numpy()
        - linalg.polar(matrix.numpy())[0]
    )
    assert linalg.norm(gap, 2) < 0.35


def test_the_frechet_distance_of_a_scaled_and_shifted_copy():
    features = torch.randn(200, 5, generator=torch.Generator().manual_seed(0)).double()
    features -= features.mean(0)
    expected = 5 * 0.5**2 + float(features.var(0).sum())
    assert frechet_distance(features, 2 * features + 0.5) == pytest.approx(expected)


def test_a_copied_training_image_is_found_even_when_mirrored(data_folder):
    data = read_mnist(data_folder)
    mirrored = data.train.images(slice(1)).flip(-1)
    assert nearest_distances(mirrored, data, mirrored=True) < 0.1
    assert nearest_distances(mirrored, data, mirrored=False) > 1


@pytest.mark.parametrize(("start", "newline"), [("", "\n"), ("\ufeff", "\r\n"), ("", " \n\n")])
def test_faces_are_reduced_and_keep_their_labels(data_folder, start, newline):
    path = data_folder / "CelebAMask-HQ" / ATTRIBUTES_FILE
    path.write_bytes((start + path.read_text().replace("\n", newline)).encode())
    data = read_celebahq(data_folder)
    assert (data.train.pixels.shape, len(data.test)) == ((6, 3, 64, 64), 2)
    assert data.train.pixels[3, :, 9, 9].tolist() == pytest.approx([90, 0, 255], abs=3)
    assert data.train.labels[3, :40].nonzero().flatten().tolist() == [3, 11, 19, 27, 35]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2.jpg  -1", "2.jpg  0", "line 5"),
        ("Bangs", "Fringe", "header"),
        ("8\n", "9\n", "counts another number"),
        ("2.jpg", "99.jpg", "99.jpg is missing"),
    ],
)
def test_a_damaged_label_file_is_refused(data_folder, old, new, cause):
    path = data_folder / "CelebAMask-HQ" / ATTRIBUTES_FILE
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(TFTFError, match=cause):
        read_celebahq(data_folder)


@pytest.mark.parametrize("problem", RECIPES)
def test_a_map_places_its_own_points(problem, data_folder, tmp_path):
    assert main(["train", problem, "map", "--data", str(data_folder), "--out", str(tmp_path)]) == 0
    made, test = (
        PictureMap.read(tmp_path / f"{problem}-map.json"),
        DATA_SETS[problem].read(data_folder).test,
    )
    places = made.place(load_problem(problem, "cpu").map_scores(test.some(99).images()))
    torch.testing.assert_close(places, torch.tensor(made.points), atol=0.02, rtol=0)

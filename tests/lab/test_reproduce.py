import csv
import math
from dataclasses import replace

import numpy as np
import pytest
import torch
import torchvision
from PIL import Image
from scipy import optimize, spatial

from tests.lab.brightness import Brightness
from tftf import TFTFError
from tftf.cli import main
from tftf.cli.reproduce import EXPERIMENTS, _experiment
from tftf.lab.benchmarks import library, library_model
from tftf.lab.paper import metrics, planning, runner, tables, trials
from tftf.lab.paper.presets import climb
from tftf.lab.training import recipes
from tftf.lab.training.data import Data, Split
from tftf.problems.base import Problem
from tftf.problems.loading import load_problems
from tftf.views.table import Table, with_error

PROBLEMS = load_problems("cpu")


@pytest.fixture
def sampled(monkeypatch):
    """Shrinks every run, and lists those that were computed."""
    computed, sample = [], Problem.sample

    def shrunk(problem, target, settings):
        computed.append(settings)
        small = {"particles": min(2, settings.particles), "nodes": min(4, settings.nodes)}
        if settings.method == "is":  # its usual push would blow up in so few steps
            small["beta"] = min(1, settings.beta)
        return sample(problem, target, replace(settings, steps=4, iterations=1, **small))

    monkeypatch.setattr(Problem, "sample", shrunk)
    monkeypatch.setattr(trials, "EXACT_DRAWS", 50)
    monkeypatch.setattr(planning, "PROBE_STEPS", 4)
    monkeypatch.setattr(planning, "PROBE_PARTICLES_IF_LIGHT", 2)
    monkeypatch.setattr(planning, "PROBE_PARTICLES", 1)
    return computed


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("results")


def reproduce(name, out, *more):
    flags = ["--quick", "--runs", "1", "--features", "judge", "--device", "cpu", "--out", str(out)]
    assert main(["reproduce", name, *flags, *more]) == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_experiment_writes_its_table_and_figure(name, out, sampled):
    only = ["--problem", "toy", "--problem", "mnist"] if name in ("presets", "tuning") else []
    reproduce(name, out, *only)
    (table,) = out.glob(f"{name}-*.csv")
    header, *rows = csv.reader(table.read_text(encoding="utf-8").splitlines())
    assert len(rows) >= 2
    assert all(len(row) == len(header) for row in rows)
    assert all(any(row[1:]) != row[0].endswith("(blew up)") for row in rows)
    assert table.with_suffix(".md").read_text(encoding="utf-8").count("\n|") == len(rows) + 2
    assert np.array(Image.open(table.with_suffix(".png"))).std() > 10


@pytest.mark.slow
def test_a_rival_that_blows_up_leaves_the_other_rows(tmp_path):
    problem, bench = PROBLEMS["cifar10"], runner.Runner(PROBLEMS, tmp_path, features="judge")
    usual = problem.settings(particles=2, steps=6)
    wild = replace(usual, method="is", beta=1000)
    table, _ = tables.compare(bench, problem, {"Wild": wild, "TFTF": usual}, 1)
    assert [row[0] for row in table.rows] == ["Wild (blew up)", "TFTF"]
    assert set(table.rows[0][1:]) == {"–"}


@pytest.mark.slow
def test_an_experiment_resumes_and_computes_only_what_is_missing(tmp_path, sampled):
    reproduce("alpha", tmp_path)
    first, (lost, damaged, *_) = (
        (tmp_path / "alpha-quick.csv").read_bytes(),
        (tmp_path / "trials").iterdir(),
    )
    lost.unlink()
    damaged.write_bytes(damaged.read_bytes()[:99])
    reproduce("alpha", tmp_path)
    assert len(sampled) == 5 + 2
    assert (tmp_path / "alpha-quick.csv").read_bytes() == first


def test_real_images_give_the_intra_class_distance(tmp_path, sampled, monkeypatch):
    split = Split(torch.zeros(10, 1, 28, 28, dtype=torch.uint8), torch.arange(10))
    monkeypatch.setitem(
        recipes.DATA_SETS, "mnist", recipes.DataSet(lambda _: Data(split, split), "")
    )
    reproduce("accelerated", tmp_path, "--problem", "mnist", "--data", "any")
    row = next(
        csv.DictReader((tmp_path / "accelerated-mnist-quick.csv").read_text("utf-8").splitlines())
    )
    assert float(row["Intra-class W₂ in the judge's features"]) > 1


def test_inception_is_used_where_it_can_be_had_and_named_only_then(tmp_path, monkeypatch):
    problems, build = load_problems("cpu"), torchvision.models.inception_v3

    def offline(**_):
        raise OSError

    monkeypatch.setattr(torchvision.models, "inception_v3", offline)
    assert runner.Runner(problems, tmp_path).features_of(problems["cifar10"]).score == "Judge score"
    with pytest.raises(TFTFError, match="could not be downloaded"):
        runner.Runner(problems, tmp_path, features="inception").features_of(problems["cifar10"])
    monkeypatch.setattr(torchvision.models, "inception_v3", lambda **_: build(init_weights=False))
    features = runner.Runner(problems, tmp_path).features_of(problems["cifar10"])
    shapes = [part.shape for part in features.describe(torch.zeros(1, 3, 32, 32))]
    assert (features.score, shapes) == ("Inception Score", [(1, 2048), (1, 1000)])


def test_the_weighted_distance_is_that_of_repeated_points():
    points, reference = np.random.default_rng(0).normal(size=(2, 6, 3))
    costs = spatial.distance.cdist(points[[0, 0, 0, 1, 1, 2]], reference, "sqeuclidean")
    expected = math.sqrt(costs[optimize.linear_sum_assignment(costs)].mean())
    assert metrics.wasserstein(points[:3], np.array([3, 2, 1]), reference) == pytest.approx(
        expected
    )


def test_the_inception_score_counts_the_classes_that_have_weight():
    assert metrics.inception_score(np.eye(4), np.array([1, 1, 1, 0])) == pytest.approx(3)
    assert metrics.inception_score(np.full((3, 4), 0.25), np.ones(3)) == pytest.approx(1)


def test_a_table_gives_errors_a_column_of_their_own():
    table = Table(
        "", ["a", "b"], [["x, y", with_error([1, 3], 1)], ["z", with_error([math.nan], 1)]]
    )
    lines = [line.rpartition(",")[0] for line in table.csv().splitlines()]
    assert lines == ["a,b,b: standard error", '"x, y",2.0,1.0', "z,,"]
    assert "| 2.0 ± 1.0 |\n| z | – |" in table.markdown()


def test_the_benchmarks_hand_written_model_is_the_toy(toy):
    mixture = library_model.Mixture(library.describe_model(runner.settled(toy), range(1)))
    x = torch.randn(9, 2, generator=torch.Generator().manual_seed(0)).double().requires_grad_()
    lookahead = x + 0.6 * toy.velocity(x, x.new_full((9,), 0.4))
    (gradient,) = torch.autograd.grad(toy.likelihood(library.TARGET)(lookahead).sum(), x)
    found = mixture.flow(x.detach().numpy().T, 0.4, True)
    np.testing.assert_allclose(found[1].T, lookahead.detach(), atol=1e-9)
    np.testing.assert_allclose(found[2].T, gradient, atol=1e-9)


@pytest.mark.parametrize(
    ("peak", "tried"),
    [(1, [0.3, 1, 3]), (3, [0.3, 1, 3, 10]), (0.001, [0.03, 0.1, 0.3, 1, 3])],
)
def test_the_grid_search_goes_on_while_an_end_wins(peak, tried):
    assert climb(lambda beta: -abs(np.log(beta / peak)), 1, most=5) == tried


def test_the_grid_search_turns_away_from_a_blow_up():
    assert climb(lambda beta: np.nan if beta >= 1 else -beta, 1, most=4) == [0.1, 0.3, 1, 3]


def test_trials_of_other_code_are_not_reused(tmp_path, sampled, monkeypatch):
    counts = []
    for version in ("first", "first", "mended"):
        monkeypatch.setattr(runner, "_code_version", lambda version=version: version)
        reproduce("nodes", tmp_path)
        counts.append(len(sampled))
    assert counts[0] == counts[1] == counts[2] / 2


def test_trials_of_another_probe_are_not_reused(tmp_path):
    def path(cifar):
        return runner.Runner({}, tmp_path, features="judge").path(cifar, "cat", cifar.settings())

    other = load_problems("cpu")["cifar10"]
    assert path(other) == path(PROBLEMS["cifar10"])
    other.networks.probe.bias[0] += 1
    assert path(other) != path(PROBLEMS["cifar10"])


def planned(name, tmp_path, **choices):
    planned = planning.planned_runs(
        runner.Runner(PROBLEMS, tmp_path, **choices), [_experiment(name)]
    )
    return [each.settings for each in planned]


@pytest.mark.slow
def test_the_paper_preset_plans_the_appendixs_settings(tmp_path):
    def values(name, *keys):
        runs = planned(name, tmp_path, preset="paper")
        return {tuple(getattr(each, key) for key in keys) for each in runs}

    assert values("toy", "particles", "steps") == {(20_000, 1000)}
    assert values("mnist", "method", "beta", "steps", "particles") == {
        ("tftf", 1, 800, 16), ("fmps", 0.1, 800, 16), ("flowchef", 2, 800, 16),
    }  # fmt: skip
    assert (
        values("cifar10", "nodes", "particles")
        == values("accelerated", "nodes", "particles")
        == {(1000, 16)}
    )
    assert values("alpha", "method", "alpha") >= {("tftf", 1), ("tftf", 8), ("tds", 4)}
    assert values("window", "particles", "accelerated") == {(25, True)}
    windows = {(16 * start, 16 * end) for ((start, end),) in values("window", "interval")}
    assert windows == {(k, 14) for k in range(5, 10)} | {(7, k) for k in range(10, 15)}
    assert values("cost", "interval") == {((7 / 16, 12 / 16),)}


def test_sizes_can_be_chosen_and_weighted_methods_also_meet_at_beta_one(tmp_path):
    runs = planned("cifar10", tmp_path, nodes=3, particles=5)
    assert {(each.nodes, each.particles) for each in runs} == {(3, 5)}
    assert {each.method for each in runs if each.beta == 1} >= {"tftf", "tds", "is"}
    assert {each.beta for each in planned("importance", tmp_path)} == {1}


def test_the_estimate_comes_first_and_counts_only_what_is_left(tmp_path, sampled, capsys):
    reproduce("nodes", tmp_path, "--estimate", "--preset", "paper")
    assert capsys.readouterr().out.startswith("4 of 4 runs are left to do, about ")
    assert not sampled
    reproduce("nodes", tmp_path, "--preset", "paper", "--nodes", "4")
    reproduce("nodes", tmp_path, "--estimate", "--preset", "paper")
    assert "2 of 4 runs are left" in capsys.readouterr().out
    assert (tmp_path / "nodes-paper-M4-quick.md").exists()


def test_a_later_rank_computes_its_share_and_rank_0_the_table(tmp_path, sampled, monkeypatch):
    monkeypatch.setenv("WORLD_SIZE", "2")
    monkeypatch.setenv("MASTER_ADDR", "127.0.0.1")
    for rank in (1, 0):
        monkeypatch.setenv("RANK", str(rank))
        reproduce("nodes", tmp_path)
        assert (tmp_path / "nodes-quick.md").exists() == (rank == 0)
    assert [each.nodes for each in sampled] == [4, 64, 1, 16]


def test_the_vit_weighs_a_picture_by_its_copies():
    drawn = np.array([1.0, 1, 1, -1]).reshape(4, 1, 1, 1)
    trial = {"drawn": drawn, "target": np.array("automobile")}
    named, distinct = tables._by_the_vit(Brightness(), PROBLEMS["cifar10"], [trial])
    assert (named.mean, distinct.mean) == (75, 2)


@pytest.mark.parametrize(("name", "has_classes"), [("cifar10", True), ("celebahq", False)])
def test_the_vit_names_only_pictures_that_have_classes(
    name, has_classes, sampled, monkeypatch, tmp_path
):
    monkeypatch.setattr(tables, "independent_judge", lambda *_: Brightness())
    monkeypatch.setattr(tables, "METHODS", {"tftf": tables.METHODS["tftf"]})
    reproduce(name, tmp_path)
    header, _, *rows = (
        line for line in (tmp_path / f"{name}-quick.md").read_text().splitlines() if "|" in line
    )
    assert ("Named by the ViT" in header) == has_classes
    assert "Kernel distance" in header
    assert {row.count("|") for row in rows} == {header.count("|")}

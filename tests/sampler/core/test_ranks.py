"""Nested TFTF in real processes on loopback."""

import os
import subprocess
import sys

import pytest
import torch

import tftf
from tftf.lab.benchmarks.ratios import torchrun
from tftf.lab.browser import LOOPBACK, free_port
from tftf.problems.toy_world import World, read_world
from tftf.sampler.core.ranks import Ranks, place_among_ranks
from tftf.sampler.plan import start

FORCED = ["--resample-nodes-below", "1"]
ENVIRONMENT = os.environ | {"OMP_NUM_THREADS": "1"}
if sys.platform == "linux":
    ENVIRONMENT["GLOO_SOCKET_IFNAME"] = "lo"


def start_ranks(count, code, *arguments):
    """Without torchrun, which would itself end the ranks that outlive another."""
    group = {"WORLD_SIZE": str(count), "MASTER_ADDR": LOOPBACK, "MASTER_PORT": str(free_port())}
    command = [sys.executable, "-c", code, *map(str, arguments)]
    ranks = [
        subprocess.Popen(
            command,
            env=ENVIRONMENT | group | {"RANK": str(rank)},
            stderr=subprocess.PIPE,
            text=True,
        )
        for rank in range(count)
    ]
    try:
        return [(rank.communicate(timeout=200)[1], rank.returncode) for rank in ranks]
    finally:
        for rank in ranks:
            rank.kill()


@pytest.mark.slow
def test_two_ranks_with_uneven_shares_find_the_posterior(tmp_path):
    flags = ["--target", "0.1,0.1", "--nodes", "1001", "--particles", "8", "--device", "cpu"]
    command = [*torchrun(2), "-m", "tftf", "sample", "toy", *flags, *FORCED, "--out", "run.npz"]
    said = subprocess.check_output(command, env=ENVIRONMENT, cwd=tmp_path, text=True, timeout=200)
    assert said.count("Saved") == 1
    run, world = tftf.load_run(tmp_path / "run.npz"), read_world("0.1,0.1")
    assert (len(run.samples), run.calls.velocity) == (8008, 8008 * 64)
    assert len(run.samples.unique(dim=0)) == 8008
    assert float(
        run.weights @ world.posterior.responsibilities(run.samples)[:, 0]
    ) == pytest.approx(float(world.posterior.weights[0]), abs=0.05)
    assert run.log_evidence == pytest.approx(world.log_evidence, abs=0.1)


@pytest.mark.slow
def test_whole_nodes_move_between_ranks_with_all_that_they_hold(tmp_path):
    """Without noise, a sample and its weight follow from its founder's noise, wherever that was."""
    code = """
import sys, torch, tftf
from tftf.sampler.plan import start
from tftf.problems.toy_world import World
from tftf.sampler.core.ranks import join_ranks
from tftf.sampler.plan import start
from tftf.sampler.runs.run import collect, drain
toy = tftf.load_problem("toy", "cpu")
settings = toy.settings(
    nodes=7, particles=2, alpha=0, steps=16, resample_nodes_below=1, resampling="multinomial")
with join_ranks(toy.device) as (ranks, _):
    moved = ranks.move(torch.arange(14).view(7, 2)[ranks.share(7)].flatten(), chosen := torch.tensor([0, 4, 4, 4, 5, 6, 6]))
    assert moved.equal(torch.arange(14).view(7, 2)[chosen][ranks.share(7)].flatten())
    plain = toy.settings(nodes=7, particles=2, alpha=0, steps=16, resample_below=0, resample_nodes_below=0)
    plans = [toy.plan(toy.parse_target("0,0"), each) for each in (settings, plain)]
    runs = [collect(drain(start(plan, ranks), plan), ranks) for plan in plans]
if not ranks.rank:
    for run, name in zip(runs, sys.argv[1:]):
        run.save(name)
"""  # noqa: E501
    paths = tmp_path / "resampled.npz", tmp_path / "plain.npz"
    assert [status for _, status in start_ranks(3, code, *paths)] == [0, 0, 0]
    resampled, plain = map(tftf.load_run, paths)
    assert plain.founders.equal(torch.arange(14))
    torch.testing.assert_close(resampled.samples, plain.samples[resampled.founders])
    nodes = resampled.founders.view(7, 2) // 2
    assert nodes[:, 0].equal(nodes[:, 1])
    home = torch.tensor([0, 0, 1, 1, 2, 2, 2])
    assert not home[nodes[:, 0]].equal(home)


@pytest.mark.slow
def test_a_rank_that_dies_ends_the_run_with_an_error_and_no_file(tmp_path):
    code = """
import os, sys, tftf.cli, tftf.sampler.core.model as model
evaluate = model.Model.evaluate
def mortal(self, x, t, **more):
    if os.environ["RANK"] == "1" and t > 0.5:
        os._exit(9)
    return evaluate(self, x, t, **more)
model.Model.evaluate = mortal
sys.exit(tftf.cli.main(["sample", "toy", "--nodes", "2", "--device", "cpu", "--out", sys.argv[1]]))
"""
    (message, status), (_, other) = start_ranks(2, code, tmp_path / "run.npz")
    assert (status, other) == (2, 9)
    assert "Lost contact with another rank" in message
    assert not list(tmp_path.iterdir())


def test_shares_cover_the_nodes_and_too_few_are_refused(toy):
    ranks = Ranks()
    ranks.count = 3
    assert [ranks.share(8, rank) for rank in range(3)] == [slice(0, 2), slice(2, 5), slice(5, 8)]
    with pytest.raises(tftf.TFTFError, match="at least 3 nodes"):
        start(toy.plan(World((0, 0)), toy.settings(nodes=2)), ranks)
    with pytest.raises(tftf.TFTFError, match="FMPS has no nodes"):
        start(toy.plan(World((0, 0)), toy.settings(nodes=3, method="fmps")), ranks)


def test_more_ranks_than_gpus_are_refused(monkeypatch):
    group = {"WORLD_SIZE": "2", "MASTER_ADDR": LOOPBACK, "RANK": "1", "LOCAL_RANK": "1"}
    for name, value in group.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    with pytest.raises(tftf.TFTFError, match="a GPU of its own, and this machine has 1"):
        place_among_ranks(torch.device("cuda"))

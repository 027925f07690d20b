import numpy as np
import pytest
import torch
from sklearn.metrics.pairwise import polynomial_kernel

from tests.lab.brightness import Brightness
from tftf.lab.paper import claims
from tftf.lab.paper.runner import Runner
from tftf.problems.loading import load_problem


def test_a_run_is_judged_by_its_draws_and_a_class_by_all_its_runs():
    drawn = {"dark": [[-1, -1, -1, -1]], "bright": [[1, 1, 1, -1], [1, 1, 1, 1]]}
    trials = [
        {"target": name, "drawn": np.float32(run).reshape(4, 1, 1, 1)}
        for name, runs in drawn.items()
        for run in runs
    ]
    named, transport, _ = claims._judged(Brightness(), list(drawn), trials)
    assert named.tolist() == [100, 75, 100]
    assert transport == pytest.approx([0, (2**2 / 8) ** 0.5])


def test_copies_within_a_run_do_not_raise_the_kernel_distance():
    rng = torch.Generator().manual_seed(0)
    first, second, real = (torch.randn(count, 6, generator=rng) for count in (1, 3, 9))
    among_real = polynomial_kernel(real)[~np.eye(9, dtype=bool)].mean()
    across = [polynomial_kernel(run, real).mean() for run in (first, second)]
    expected = polynomial_kernel(first, second).mean() + among_real - sum(across)
    found = claims.distance_between_runs([first.repeat(8, 1), second], real)
    assert found == pytest.approx(expected, abs=1e-5)


def test_the_papers_rows_have_the_papers_settings(tmp_path):
    problem = load_problem("cifar10", "cpu", model="plain")
    rows, paper = claims.contenders(Runner({}, tmp_path), problem), problem.settings("paper")
    for name, accelerated in (("paper: TFTF", False), ("paper: accelerated", True)):
        found = rows[name]
        assert (found.interval, found.beta, found.particles) == (paper.interval, paper.beta, 16)
        assert (found.accelerated, found.tempering) == (accelerated, paper.tempering)
    assert rows["paper: accelerated, from 5/16 to 14/16"].interval == (5 / 16, 14 / 16)

from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tftf import TFTFError
from tftf.lab.training.data import read_celebahq
from tftf.lab.training.distillation import alignment
from tftf.lab.training.job import Job
from tftf.lab.training.recipes import RECIPES
from tftf.models.weights import load_weights

CPU = torch.device("cpu")


@given(st.integers(0, 99), st.integers(3, 20))
def test_alignment_is_linear_cka_and_ignores_turns_shifts_and_scale(seed, count):
    rng = np.random.default_rng(seed)
    first, second = rng.normal(size=(count, 5)), rng.normal(size=(count, 3))
    joint, norm = np.cov(first.T, second.T), np.linalg.norm
    expected = norm(joint[:5, 5:]) ** 2 / norm(joint[:5, :5]) / norm(joint[5:, 5:])
    assert alignment(torch.tensor(first), torch.tensor(second)) == pytest.approx(expected, abs=1e-5)
    turned = 3 * first @ np.linalg.qr(rng.normal(size=(5, 5)))[0] + 2
    assert alignment(torch.tensor(first), torch.tensor(turned)) == pytest.approx(1, abs=1e-5)


@pytest.mark.slow
def test_the_teacher_changes_the_weights_and_stays_with_the_job(
    data_folder, tmp_path, tiny_backbones, monkeypatch
):
    recipes = RECIPES["celebahq"]
    monkeypatch.setitem(recipes, "likelihood", replace(recipes["likelihood"], batch=4))
    results = []
    for distil in (False, True):
        folder = tmp_path / str(distil)
        job = Job("celebahq", "likelihood", folder, CPU, start="shipped", images=8, distil=distil)
        job.run(read_celebahq(data_folder))
        network, blueprint = load_weights(job.weights)
        assert blueprint.stages[-1].command.endswith("--distil") == distil
        assert Job("celebahq", "likelihood", folder, CPU).trainer.distil == distil
        results.append(network.visual.conv1.weight)
    assert not torch.equal(*results)


def test_only_a_likelihood_has_a_teacher(tmp_path):
    with pytest.raises(TFTFError, match="judge has no teacher"):
        Job("celebahq", "judge", tmp_path, CPU, distil=True)

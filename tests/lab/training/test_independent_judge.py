import sys

import numpy as np
import pytest
import torch
from scipy import optimize, special

import tftf
from tftf.lab.training.data import read_cifar10
from tftf.lab.training.features import with_features
from tftf.lab.training.independent_judge import kernel_distance
from tftf.lab.training.logistic import fit_probe
from tftf.models.pretrained import vit

CPU = torch.device("cpu")


@pytest.mark.slow
def test_the_kernel_distance_has_its_closed_form_for_a_shift():
    """In one dimension it is 3·Δ(mean)² + 3·Δ(second moment)² + Δ(third moment)²."""
    first, second = torch.randn(2, 3000, 1, generator=torch.Generator().manual_seed(0))
    assert kernel_distance(first, second) == pytest.approx(0, abs=0.05)
    assert kernel_distance(first + 1, second) == pytest.approx(3 + 3 + 16, rel=0.15)


def test_the_probe_is_the_penalised_logistic_regression():
    x = torch.randn(60, 2, generator=torch.Generator().manual_seed(0)).double()
    labels = (x[:, 0] + x[:, 1].sin().flip(0) > 0).long()

    def loss(flat):
        logs = special.log_softmax(x.numpy() @ flat[:4].reshape(2, 2).T + flat[4:], 1)
        return 1e-3 * (flat[:4] ** 2).sum() - logs[range(60), labels.numpy()].mean()

    best = optimize.minimize(loss, np.zeros(6)).x
    assert fit_probe(x.float(), labels).weight.flatten().tolist() == pytest.approx(
        best[:4], abs=0.02
    )


def test_each_trait_gets_a_logistic_regression_of_its_own():
    x = torch.randn(60, 2, generator=torch.Generator().manual_seed(0))
    traits = torch.stack([x[:, 0] + x[:, 1].flip(0) > 0, x[:, 1] + x[:, 0].flip(0) > 1], dim=1)

    def loss(flat, truth):
        logits = x.double().numpy() @ flat[:2] + flat[2]
        logs = special.log_expit(np.where(truth, logits, -logits))
        return 1e-3 * (flat[:2] ** 2).sum() - logs.mean()

    best = [optimize.minimize(loss, np.zeros(3), (truth.numpy(),)).x[:2] for truth in traits.T]
    np.testing.assert_allclose(fit_probe(x, traits).weight, best, atol=0.02)


def test_real_images_are_described_once_and_other_images_anew(data_folder, tiny_backbones):
    data = read_cifar10(data_folder)
    first = with_features(data.train, vit(CPU)).features
    assert with_features(data.train, vit(CPU)).features.equal(first)  # from another random network
    assert with_features(data.test, vit(CPU)).features.shape == (10, 384)


def test_without_the_network_the_vit_is_refused_in_one_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(tftf.TFTFError, match="pip install transformers"):
        vit(CPU).features(torch.zeros(1, 3, 8, 8))

import shutil

import torch
from torch import nn

import tftf
from tftf.models.autoguidance import Autoguidance, AutoguidedFlow
from tftf.models.weights import asset_path


class Constant(nn.Module):
    shape = (1, 2, 2)

    def __init__(self, value):
        super().__init__()
        self.value, self.calls = value, 0

    def decode(self, x):
        return x

    def forward(self, x, t):
        self.calls += 1
        return x * 0 + self.value


def test_it_steps_away_from_the_weak_flow_in_its_interval_alone():
    flow, x = (
        AutoguidedFlow(Constant(2), weak := Constant(1), Autoguidance(3, 0.2, 0.6)),
        torch.zeros(3, 1, 2, 2),
    )
    assert flow(x, torch.tensor([0.1, 0.4, 0.7]))[:, 0, 0, 0].tolist() == [2, 4, 2]
    flow(x, torch.ones(3))
    assert weak.calls == 1


def test_without_colour_it_steps_away_by_the_mean_of_the_channels():
    coloured, guidance = (
        torch.tensor([3.0, 0, 0]).view(3, 1, 1),
        Autoguidance(3, 0, 1, on_colour=False),
    )
    flow = AutoguidedFlow(Constant(coloured), Constant(0), guidance)
    assert flow(torch.zeros(1, 3, 1, 1), torch.ones(1)).flatten().tolist() == [5, 2, 2]


def test_a_users_own_weights_are_not_guided_by_the_shipped_weak_flow(tmp_path, monkeypatch):
    x, t = torch.ones(1, 3, 32, 32), torch.tensor([0.5])
    own = shutil.copy(asset_path("cifar10-flow"), tmp_path)
    guided, plain = (
        tftf.load_problem("cifar10", "cpu").velocity(x, t),
        tftf.load_flow(own, "cpu")(x, t),
    )
    monkeypatch.setenv("TFTF_ASSETS", str(tmp_path))
    assert tftf.load_problem("cifar10", "cpu").velocity(x, t).equal(plain)
    assert guided.dtype == torch.float32
    assert (guided - plain).abs().mean() > 0.01


def test_a_joint_flow_steps_away_from_the_weak_flow_and_from_a_gaussian():
    guided = tftf.load_problem("cifar10", "cpu").networks["joint"]
    joint, guided.weak, guided.guidance = guided.flow, Constant(1), Autoguidance(3, 0, 1, 2)
    joint.forward = Constant(2).forward
    x = torch.randn(1, 3072 + 64, generator=torch.Generator().manual_seed(0))
    found, variances = guided(x, torch.tensor([0.5]))[0], joint.deviations**2
    gaussian = x[0, 3072:] * 2 * (variances - 1) / (variances + 1)
    torch.testing.assert_close(found, torch.cat([torch.full((3072,), 4.0), 4 - gaussian]))


def test_a_plain_flow_of_the_users_takes_the_joint_ones_place(tmp_path, monkeypatch):
    def state_shape():
        cifar = tftf.load_problem("cifar10", "cpu")
        return cifar.plan(cifar.parse_target("cat"), cifar.settings()).shape

    monkeypatch.setenv("TFTF_ASSETS", str(tmp_path))
    assert state_shape() == (3072 + 64,)
    shutil.copy(asset_path("cifar10-flow"), tmp_path)
    assert state_shape() == (3, 32, 32)

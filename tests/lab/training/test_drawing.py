"""Training a joint flow on its own autoguided samples."""

from dataclasses import replace

import pytest
import torch

import tftf
from tftf.lab.training.autoguidance import Autoguidance
from tftf.lab.training.data import Split
from tftf.lab.training.drawing import DrawnPictures, texture
from tftf.lab.training.recipes import RECIPES
from tftf.models.feature_probe import FeatureProbe

RAMP = torch.linspace(0, 255, 32).byte().expand(3, 32, 32)
GRAIN = torch.randint(256, (3, 32, 32), generator=torch.Generator().manual_seed(0)).byte()


@pytest.fixture
def flow():
    return tftf.load_problem("cifar10", "cpu").networks.joint


@pytest.mark.parametrize(("t", "pixel"), [(0.5, 4.0), (0.7, 2.0)])
def test_autoguidance_steps_away_from_the_weak_flow_and_from_a_gaussian(flow, t, pixel):
    flow.forward = lambda x, t: 0 * x + 2
    guided = Autoguidance(3, 0.2, 0.6, on_features=2).applied(flow, lambda x, t: 0 * x + 1)
    x = torch.randn(1, 3072 + 64, generator=torch.Generator().manual_seed(0))
    variances = flow.deviations**2
    gaussian = x[0, 3072:] * (t * variances - (1 - t)) / (t**2 * variances + (1 - t) ** 2)
    expected = torch.cat([torch.full((3072,), pixel), 4 - gaussian])
    torch.testing.assert_close(guided(x, torch.tensor([t]))[0], expected)


def test_grain_is_texture_and_a_smooth_shape_is_not():
    smooth, grainy = texture(torch.stack([RAMP, GRAIN]))
    assert smooth < 0.3 < 2 < grainy


def test_the_pictures_that_show_what_was_meant_are_kept_and_each_class_has_equal_odds(flow):
    flow.centre.zero_()
    classes = flow.axes[:2].clone()
    meant = classes.repeat_interleave(4, 0)
    astray = torch.tensor([0.3, 0, 0.6, 0.1, 0, 0.2, 2, 0])[:, None]
    seen = meant + astray * classes.flip(0).repeat_interleave(4, 0)
    pixels = torch.stack([RAMP // 2 + k for k in range(8)])
    pixels[[4, 7]] = GRAIN
    real = Split(torch.stack([RAMP.mT] * 3 + [GRAIN] * 2), torch.ones(5).long())
    shown = replace(RECIPES["cifar10"]["joint"].drawing, keep=0.5).select(
        DrawnPictures(pixels, meant, seen), real, flow, FeatureProbe(classes, torch.zeros(2))
    )
    assert shown.pixels.equal(pixels[[1, 3, 5]])
    assert (shown.labels.tolist(), shown.odds.tolist()) == ([0, 0, 1], [0.25, 0.25, 0.5])

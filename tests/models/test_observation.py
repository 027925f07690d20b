"""Inverse problems, against the closed forms of a Gaussian prior."""

import math

import numpy as np
import pytest
import torch
from scipy import stats

import tftf
from tftf import TFTFError
from tftf.lab.benchmarks.inverse import OPERATORS, GaussianPictures


def test_the_likelihood_is_the_gaussians():
    x = torch.tensor([[1.0, 2.0, 3.0], [0.0, 0.0, 0.0]])
    found = tftf.from_observation(np.array([2.5, 4.0]), lambda x: 2 * x[:, :2], 0.7)(x)
    assert found.tolist() == pytest.approx(stats.norm(2 * x[:, :2], 0.7).logpdf([2.5, 4]).sum(1))


@pytest.mark.parametrize(
    ("y", "noise", "cause"),
    [
        ([math.nan] * 2, 1, "all gaps"),
        ([1, math.inf], 1, "infinity"),
        ([1, 2], [1, 1, 1], "noise has the shape"),
        ([1, 2], [1, 0], "noise must"),
        ([[1], [1, 2]], 1, "regular"),
        ([1, 2], 0, "noise must"),
        ([[1, 2]] * 3, 1, "one observation"),
    ],
)
def test_a_bad_observation_is_named(y, noise, cause):
    with pytest.raises(TFTFError, match=cause):
        tftf.from_observation(y, lambda x: x, noise)(torch.zeros(3, 2))


@pytest.mark.parametrize("name", OPERATORS)
def test_the_posterior_of_a_picture_is_right_by_default(name):
    run = (task := GaussianPictures(8).task(OPERATORS[name], 1)).run(0)
    errors = task.truth.errors(run)
    assert (run.settings.lookahead, run.warnings) == ("gaussian", ())
    assert (errors.mean < 0.15, abs(errors.log_evidence) < 0.3) == (True, True)
    assert errors.width == pytest.approx(1, abs=0.05)


def test_its_twist_can_still_be_passed_and_is_obeyed():
    task = GaussianPictures(8).task(OPERATORS["Super-resolution"], 1)
    twist = task.log_likelihood.twist(task.velocity)
    settings = tftf.Settings(steps=100, interval=(0.02, 1), guidance_cap=None, data_scale=0.15)
    run = tftf.sample(task.velocity, task.log_likelihood, 64, settings, twist=twist)
    assert (run.own_parts, run.settings.data_scale, run.warnings) == (("twist",), 0.15, ())
    assert task.truth.errors(run).are_small

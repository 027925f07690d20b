"""Models that are called in a way that they did not expect."""

import math
from dataclasses import replace

import pytest
import torch
from torch import nn

import tftf
from tests.sampler.checks.flows import assert_posterior, gaussian_flow, seen
from tftf import Settings, TFTFError, TFTFWarning

MANY, FLOW = Settings(particles=6000), gaussian_flow(2, 0.5)
pytestmark = pytest.mark.filterwarnings("error::tftf.TFTFWarning")


@pytest.mark.parametrize("where", ["velocity", "log_likelihood"])
def test_layers_in_training_mode_inside_a_function_are_set_right_and_left_as_they_were(where):
    layers = nn.Sequential(nn.BatchNorm1d(1), nn.Dropout())  # in evaluation mode, the identity
    functions = {"velocity": FLOW, "log_likelihood": seen(1.0, 0.5)}
    plain = functions[where]
    functions[where] = lambda x, *t: plain(layers(x), *t)
    run = tftf.sample(**functions, shape=1, settings=MANY)
    assert_posterior(run, 2, 0.5, 1, 0.5)
    assert (float(layers[0].running_mean), [each.training for each in layers]) == (0, [True, True])


@pytest.mark.parametrize(
    ("model", "shape", "remedy"),
    [
        (lambda x, t: FLOW(x, torch.cat([x, t], 1)[:, 2]), 2, r"t\[:, None\]"),
        (lambda x, t: x * t, 1, r"t\[:, None\]"),
        (lambda x, t: x * t, (1, 5, 5), r"t.view\(-1, 1, 1, 1\)"),
        (lambda x, t: x * float(t), 2, r"t\[0\]"),
    ],
)
def test_a_model_that_wants_another_shape_of_t_is_told_the_line(model, shape, remedy):
    with pytest.raises(TFTFError, match=rf"shape \(B,\).*model\(x, {remedy}\)"):
        tftf.sample(model, lambda x: x.flatten(1).sum(1), shape)


def test_a_models_own_error_is_left_as_it_is():
    with pytest.raises(IndexError):
        tftf.sample(lambda x, t: x[:, 7], seen(0.0, 1), 1)


def test_an_observation_for_each_particle():
    ys, fixed = torch.linspace(-2, 2, 256), Settings(tempering=4)
    with pytest.raises(TFTFError, match="sample once for each"):
        tftf.sample(FLOW, lambda x: -((x[:, 0] - ys[:8]) ** 2), 1)
    for likelihood in (
        lambda x: -((x[:, 0] - ys) ** 2),
        lambda x: -((x[:, 0] - ys[: len(x)]) ** 2),
    ):
        with pytest.raises(TFTFError, match="sample once for each"):
            tftf.sample(FLOW, likelihood, 1, fixed)


def test_a_rounded_likelihood_is_refused_where_its_rounding_matters():
    assert tftf.sample(FLOW, lambda x: seen(2.0, 1)(x).bfloat16(), 1).warnings == ()
    for rounded in (f := lambda x: (seen(2.0, 1)(x) - 3000).bfloat16(), tftf.from_reward(f)):
        with pytest.raises(TFTFError, match=r"bfloat16, whose rounding.*float32"):
            tftf.sample(FLOW, rounded, 1)


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16])
def test_a_run_in_half_precision_is_refused_or_else_saved_with_its_warning(dtype, tmp_path):
    torch.set_default_dtype(dtype)
    try:
        model = (FLOW, lambda x: -(x[:, 0].float() ** 2), 1, Settings.paper(steps=20))
        with pytest.raises(TFTFError, match="half precision"):
            tftf.sample(*model)
        with pytest.warns(TFTFWarning):
            run = tftf.sample(*model, record=5, check=False)
        assert "half precision" in run.warnings[0]
        run.save(tmp_path / "run.npz")
    finally:
        torch.set_default_dtype(torch.float32)
    stored = tftf.load_run(tmp_path / "run.npz")
    assert stored.samples.equal(run.samples.float())
    assert stored.warnings == run.warnings


def test_a_boolean_reward_is_a_condition_at_temperature_0_and_says_so():
    def above(temperature):
        reward = tftf.from_reward(lambda x: x[:, 0] > 1, temperature, numpy=True)
        run = tftf.sample(gaussian_flow(0, 1), reward, 1, replace(MANY, beta=0))
        return float(run.mean(lambda x: x > 1)), run.log_evidence

    assert above(0) == (1, pytest.approx(math.log(0.1587), abs=0.06))
    with pytest.warns(TFTFWarning, match="temperature=0"):
        assert above(None) == above(1)
    assert above(1)[0] == pytest.approx(0.1587 * math.e / (0.8413 + 0.1587 * math.e), abs=0.03)


def labelled(x, t, y):
    assert y.shape == (len(x),)
    return gaussian_flow(y[:, None].float(), 0.5)(x, t)


@pytest.mark.parametrize("label", [3, torch.tensor(3), torch.tensor([3]), torch.full((50,), 3)])
def test_a_class_label_reaches_every_chunk(label, monkeypatch):
    monkeypatch.setattr("tftf.sampler.core.model.NUMBERS_PER_CHUNK", 16)
    rest = (seen(3.5, 0.5), 1, Settings(particles=50, steps=24))
    expected = tftf.sample(gaussian_flow(3, 0.5), *rest).samples
    for flow in (
        tftf.from_flow_matching(labelled, y=label),
        tftf.from_flow_matching(lambda x, t, extra: labelled(x, t, **extra), extra={"y": label}),
        tftf.from_torchcfm(lambda t, x, y: labelled(x, t, y), y=label),
    ):
        torch.testing.assert_close(tftf.sample(flow, *rest).samples, expected)


def test_an_extra_that_is_no_batch_is_passed_as_it_is():
    given, ones = [], torch.ones(3)
    flow = tftf.from_flow_matching(
        lambda x, t, scale: given.append(scale) or FLOW(x, t), scale=ones
    )
    tftf.sample(flow, seen(2.0, 1), 1, Settings())
    assert {id(each) for each in given} == {id(ones)}


def test_labels_that_differ_between_particles_are_named():
    flow = tftf.from_flow_matching(labelled, y=torch.arange(8))
    with pytest.raises(TFTFError, match="sample once for each label"):
        tftf.sample(flow, seen(2.0, 1), 1)
    flow = tftf.from_flow_matching(labelled, y=torch.arange(32))  # as many as the pilot has
    with pytest.raises(TFTFError, match="sample once for each label"):
        tftf.sample(flow, seen(2.0, 1), 1, Settings(particles=32))


def test_a_condition_vector_is_repeated_and_hides_no_other_error():
    layer, condition = nn.Linear(4, 1).requires_grad_(False), torch.tensor([1.0, 0, 0])
    flow = tftf.from_flow_matching(
        lambda x, t, c: FLOW(x, t) + 0 * layer(torch.cat([x, c], 1)), c=condition
    )
    assert tftf.sample(flow, seen(2.0, 1), 1).samples.equal(
        tftf.sample(FLOW, seen(2.0, 1), 1).samples
    )
    layer.double()
    with pytest.raises(RuntimeError, match="dimensions"):
        tftf.sample(flow, seen(2.0, 1), 1)


def test_a_shared_mask_as_long_as_a_batch_is_no_label():
    flow = tftf.from_flow_matching(
        lambda x, t, mask: FLOW(x, t) + 0 * mask, mask=torch.arange(8) > 3
    )
    assert tftf.sample(flow, seen(2.0, 1), 8, Settings(particles=8)).warnings == ()


@pytest.mark.slow
def test_a_transformers_own_dropout_is_switched_off_too():
    layer = nn.TransformerEncoderLayer(4, 1, 8, dropout=0.5)
    model = (
        lambda x, t: FLOW(x, t) + 0.1 * t[:, None] * layer(x.expand(2, -1, -1))[0],
        seen(2.0, 1),
        4,
        Settings(particles=8),
    )
    assert tftf.sample(*model).samples.equal(tftf.sample(*model).samples)

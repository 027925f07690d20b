"""The contract with the user's flow and likelihood."""

import math
import pickle
from dataclasses import astuple, replace

import pytest
import torch

import tftf
from tftf import Settings, TFTFError
from tftf.sampler.core import lookahead, model
from tftf.sampler.core.errors import BlowUpError
from tftf.sampler.core.lookahead import estimate_tempering
from tftf.sampler.core.settings import in_even_steps
from tftf.sampler.support.device import choose_device

PRIOR = tftf.GaussianMixture([1, 2], [[-1.0, 0.0], [1.0, 1.0]], 0.3)
LIKELIHOOD = PRIOR.likelihood([0.5, 0.0], 0.2)
SMALL = {"particles": 8, "steps": 20}


def run(velocity=PRIOR.velocity, likelihood=LIKELIHOOD, **changes):
    return tftf.sample(velocity, likelihood, (2,), Settings(**SMALL | changes))


def through_numpy(x):
    return torch.from_numpy(-(x.numpy() ** 2).sum(1))


def flow_through_numpy(x, t):
    return PRIOR.velocity(torch.from_numpy(x.numpy()), t)


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        ({"velocity": lambda x, t: x * math.nan}, "velocity returned NaN .* t = 0"),
        ({"velocity": lambda x, t: x / t[:, None]}, "velocity returned NaN or infinity"),
        (
            {"velocity": lambda x, t: x[:, :1]},
            r"velocity returned shape \(32, 1\). Return \(32, 2\)",
        ),
        ({"velocity": lambda x, t: (x,)}, "velocity returned a tuple"),
        ({"likelihood": lambda x: x[:, :1]}, r"log_likelihood returned shape \(32, 1\)"),
        ({"likelihood": lambda x: x.sum()}, r"log_likelihood returned shape \(\)"),
        ({"likelihood": lambda x: x[:, 0].log()}, "log_likelihood returned NaN"),
        ({"likelihood": lambda x: x[:, 0] + math.inf}, r"NaN or \+infinity"),
        ({"likelihood": lambda x: x[:, 0] - math.inf}, "All weights are zero.*more particles"),
        ({"likelihood": lambda x: LIKELIHOOD(x).detach(), "beta": 2}, "no gradient.*beta=0"),
        (
            {"likelihood": lambda x: torch.zeros(len(x), requires_grad=True), "beta": 2},
            "no gradient",
        ),
        ({"likelihood": through_numpy, "beta": 2}, "no gradient.*beta=0"),
        (
            {"likelihood": lambda x: (0 * x).sqrt().sum(1), "beta": 2},
            "gradient of log_likelihood is NaN",
        ),
        ({"velocity": flow_through_numpy, "tempering": 4}, "no gradient.*accelerated=True"),
        ({"likelihood": lambda x: x[:, 0] > 0}, "returned torch.bool.*torch.where"),
        ({"likelihood": lambda x: x @ torch.ones(2).double()}, "mixes dtypes"),
        ({"velocity": lambda x, t: torch.nn.Linear(2, 2).double()(x)}, "mixes dtypes"),
        ({"likelihood": torch.nn.Sequential(torch.nn.BatchNorm1d(2))}, r"\.eval\(\)"),
        ({"velocity": PRIOR}, "must be a function"),
        ({"particles": 10**8, "nodes": 10**8}, "GB. Use fewer"),
        ({"alpha": lambda t: -t}, r"alpha\(0\.\d+\) returned -0\."),
        ({"beta": lambda t: None}, r"beta\(0\.\d+\) returned None"),
    ],
)
def test_a_broken_model_gets_its_cause_and_remedy(broken, message):
    with pytest.raises(TFTFError, match=message):
        run(**broken)


@pytest.mark.parametrize("method", ["tftf", "tds", "is", "fmps", "flowchef"])
def test_too_hard_a_push_is_not_blamed_on_the_models(method):
    with pytest.raises(BlowUpError, match=r"blew up by t = .* Lower beta") as caught:
        run(method=method, beta=1000, steps=32, guidance_cap=None, tempering=0)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("unguided", [{"beta": 0}, {"alpha": 0}])
def test_without_guidance_no_gradient_is_needed(unguided):
    assert run(likelihood=through_numpy, **unguided).calls.likelihood_gradient == 0


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_the_callers_grad_mode_does_not_silence_the_guidance(mode):
    with mode():
        inside = run()
    assert torch.equal(inside.samples, run().samples)
    assert not torch.equal(inside.samples, run(beta=0).samples)


@pytest.mark.parametrize("flow", [torch.no_grad(PRIOR.velocity), flow_through_numpy])
def test_a_flow_without_gradient_gets_the_accelerated_one(flow):
    detached = run(velocity=flow)
    assert (detached.settings.accelerated, detached.warnings) == (True, ())
    torch.testing.assert_close(detached.samples, run(accelerated=True).samples)
    assert not torch.equal(detached.samples, run().samples)


def test_the_two_gradients_of_a_linear_flow():
    gaussian = tftf.GaussianMixture([1], [[0.0, 0.0]], 1.0)
    x, t = torch.tensor([[1.0, -2.0]]), 0.25
    slope = t / (t**2 + (1 - t) ** 2)  # x̂₁ = slope·x
    at_lookahead = (torch.tensor([0.5, 0.0]) - slope * x) / 0.2
    for accelerated, expected in ((True, at_lookahead), (False, slope * at_lookahead)):
        evaluation = model.Model(gaussian.velocity, LIKELIHOOD).evaluate(
            x, t, weigh=True, guide=True, accelerated=accelerated
        )
        torch.testing.assert_close(evaluation.gradient, expected)


def test_the_flow_is_called_once_a_step_and_the_counts_are_true():
    batches = []
    flow = lambda x, t: batches.append(len(x)) or PRIOR.velocity(x, t)  # noqa: E731
    settings = in_even_steps(particles=8, steps=10, interval=(0.1, 0.9), tempering=1)
    steps = tftf.stream(flow, LIKELIHOOD, 2, settings)
    before, beforehand = len(batches), sum(batches)
    first, *_, last = steps
    assert batches[before:] == [8] * 10
    assert (first.calls.velocity, last.calls.velocity) == (beforehand + 8, sum(batches))
    spent = [
        end - start for start, end in zip(astuple(first.calls), astuple(last.calls), strict=True)
    ]
    assert spent == [72, 80, 64, 64]  # the window is 8 steps, with 9 weighings
    first, *_, last = tftf.stream(flow, LIKELIHOOD, 2, replace(settings, accelerated=True))
    assert last.calls.velocity_gradient == first.calls.velocity_gradient


def test_chunks_bound_the_batch_and_leave_the_result(monkeypatch):
    whole, batches = run(), []
    for module in (model, lookahead):
        monkeypatch.setattr(module, "NUMBERS_PER_CHUNK", 6)
    chunked = run(lambda x, t: batches.append(len(x)) or PRIOR.velocity(x, t))
    assert max(batches) == 3
    torch.testing.assert_close(chunked.samples, whole.samples)
    torch.testing.assert_close(chunked.weights, whole.weights)


def test_a_model_that_overwrites_its_input_harms_nothing():
    def vandal(function):
        def call(x, *more):
            result = function(x, *more)
            x.zero_()
            return result

        return call

    harmed = run(vandal(PRIOR.velocity), vandal(LIKELIHOOD), beta=0)
    unharmed = run(lambda x, t: PRIOR.velocity(x, t), beta=0)  # wrapped too, so by autograd's path
    assert torch.equal(harmed.samples, unharmed.samples)


def test_a_trainable_module_is_left_untouched():
    layer = torch.nn.Linear(2, 2)
    result = run(velocity=lambda x, t: layer(x))
    assert layer.weight.grad is None
    assert not result.samples.requires_grad


def test_closing_the_stream_stops_the_work():
    times = []
    steps = tftf.stream(lambda x, t: times.append(t[0]) or PRIOR.velocity(x, t), LIKELIHOOD, 2)
    times.clear()  # of the pilot's
    next(steps)
    steps.close()
    assert (list(steps), times) == ([], [0])


@pytest.mark.parametrize(("variance", "tempering"), [(0.01, 100), (2.0, 4)])
def test_automatic_tempering_finds_a_gaussians_precision(variance, tempering):
    likelihood = PRIOR.likelihood([0.3, 0.3], variance)
    points = torch.randn(20, 2, generator=torch.Generator().manual_seed(0))
    found = estimate_tempering(model.Model(PRIOR.velocity, likelihood), points, likelihood(points))
    assert found == pytest.approx(tempering, rel=1e-3)


@pytest.mark.parametrize("shape", [(), (0,), (2.5,), None])
def test_a_bad_shape_is_refused(shape):
    with pytest.raises(TFTFError, match="shape"):
        tftf.sample(PRIOR.velocity, LIKELIHOOD, shape)


@pytest.mark.parametrize(
    ("cuda", "mps", "chosen"), [(True, True, "cuda"), (False, True, "mps"), (False, False, "cpu")]
)
def test_the_best_device_is_chosen(monkeypatch, cuda, mps, chosen):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: cuda)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: mps)
    assert choose_device().type == chosen
    assert choose_device(" CPU ").type == "cpu"


@pytest.mark.parametrize("name", ["gpu", "cuda:x", "cuda:99", "cpu:1"])
def test_a_device_that_is_not_there_is_refused(name):
    with pytest.raises(TFTFError, match=name):
        choose_device(name)


def test_no_float64_reaches_the_device():
    """MPS has none. Torch's meta device stands in for it here, as it too is not the CPU."""
    x = torch.zeros(3, 2, device="meta")
    for result in (PRIOR.velocity(x, x[:, 0]), LIKELIHOOD(x)):
        assert (result.device.type, result.dtype) == ("meta", torch.float32)

import gc
import os
import weakref

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch import nn

import tftf
from tftf.models.convolutions import frozen, library
from tftf.models.convolutions.frozen import kernels_available, on_kernels
from tftf.sampler.support import device

CPU = torch.device("cpu")
sides, widths = st.integers(3, 13), st.sampled_from([16, 32, 48])


@pytest.fixture(scope="module", autouse=True)
def needs_kernels():
    if not kernels_available(CPU):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("The kernels did not compile.")


@pytest.fixture
def compiler(monkeypatch):
    def use(command):
        monkeypatch.setenv("CC", command)
        built = library.compiled.__wrapped__(torch.float32, threaded=True)
        monkeypatch.setattr(frozen, "compiled", lambda *_, **__: built)

    return use


def layer_of(inputs=16, outputs=32, side=3, **options):
    torch.manual_seed(0)
    return nn.Conv2d(inputs, outputs, side, **{"padding": side // 2} | options).requires_grad_(
        False
    )


def with_two_derivatives(function, x):
    output = function(x := x.clone().requires_grad_())
    (first,) = torch.autograd.grad(output.sin().sum(), x, create_graph=True)
    return output, first, *torch.autograd.grad(first.square().sum(), x)


def assert_agrees(layer, x):
    found, exact = (with_two_derivatives(each, x) for each in (on_kernels(layer), layer))
    assert "_FrozenConvolution" in found[0].grad_fn.name()
    for ours, theirs in zip(found, exact, strict=True):
        assert (ours - theirs).norm() < 2e-5 * theirs.norm()


@given(st.integers(1, 14), widths, widths, sides, sides, st.sampled_from([1, 3]), st.booleans())
def test_outputs_and_derivatives_are_pytorchs(batch, inputs, outputs, rows, columns, side, bias):
    layer = layer_of(inputs, outputs, side, bias=bias)
    assert_agrees(layer, torch.randn(batch, inputs, rows, columns))


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [4, 16])
def test_other_processors_vectors_agree_too(compiler, lanes):
    compiler(f"cc -DLANES={lanes}")
    for side in (1, 3):
        assert_agrees(layer_of(48, 16, side), torch.randn(5, 48, 7, 9))


@given(st.integers(1, 9), st.integers(1, 5), st.integers(3, 33))
def test_an_images_result_depends_on_neither_its_batch_nor_the_threads(batch, threads, side):
    layer, x = on_kernels(layer_of()), torch.randn(batch, 16, side, side)
    alone = torch.cat([layer(image[None]) for image in x])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(torch, "get_num_threads", lambda: threads)
        assert layer(x).equal(alone)


@pytest.mark.parametrize(
    "other", [{"stride": 2}, {"padding": 0}, {"dilation": 2}, {"groups": 2}, {"outputs": 24}]
)
def test_other_convolutions_are_left_alone(other):
    layer, x = layer_of(32, **other), torch.randn(1, 32, 8, 8)
    assert on_kernels(layer)(x).equal(layer(x))


def test_bfloat16_and_float64_are_left_alone():
    layer, x = layer_of(), torch.randn(2, 16, 8, 8)
    with torch.autocast("cpu", torch.bfloat16):
        assert on_kernels(layer)(x).equal(layer(x))
    assert on_kernels(layer.double())(x.double()).equal(layer(x.double()))


def test_wrong_channels_get_pytorchs_error():
    with pytest.raises(RuntimeError, match="16 channels"):
        on_kernels(layer_of())(torch.randn(2, 32, 8, 8))


@pytest.mark.parametrize("part", ["weight", "bias"])
def test_a_parameter_in_training_gets_its_gradient(part):
    layer, x = layer_of(), torch.randn(2, 16, 8, 8)
    trained = getattr(layer, part).requires_grad_()
    ours, theirs = (torch.autograd.grad(f(x).sum(), trained)[0] for f in (on_kernels(layer), layer))
    assert ours.equal(theirs)


def test_weights_that_changed_since_the_last_run_are_used():
    layer, x = layer_of(), torch.randn(2, 16, 8, 8)
    with torch.inference_mode():
        on_kernels(layer)(x)
    assert_agrees(layer, x)
    layer.weight.data.neg_()
    assert_agrees(layer, x)


@pytest.mark.slow
def test_packed_weights_go_with_their_network():
    on_kernels(layer := layer_of())(torch.randn(1, 16, 4, 4))
    packed = weakref.ref(frozen._PACKED[layer.weight])
    del layer
    gc.collect()
    assert packed() is None


@pytest.mark.parametrize("name", ["mnist", "cifar10", "celebahq"])
def test_a_run_is_the_same_without_a_compiler(name, compiler, tmp_path, monkeypatch):
    monkeypatch.setattr(device, "fast_bfloat16", lambda _: False)  # else the flow skips the kernels
    problem = tftf.load_problem(name, "cpu")
    settings = problem.settings(particles=2, steps=6, seed=0)
    quick = problem.sample(None, settings)
    compiler(str(tmp_path / "absent"))
    plain = problem.sample(None, settings)
    assert quick.log_evidence != plain.log_evidence
    assert quick.log_evidence == pytest.approx(plain.log_evidence, abs=0.02)
    assert (quick.samples - plain.samples).abs().mean() < 0.01

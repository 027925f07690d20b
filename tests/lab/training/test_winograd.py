import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch import nn

from tftf import TFTFError
from tftf.lab.training import winograd
from tftf.lab.training.data import read_mnist
from tftf.lab.training.job import Job
from tftf.lab.training.winograd import Winograd
from tftf.models.weights import load_weights

sides, widths = st.integers(3, 13), st.sampled_from([16, 32, 48])


def output_and_gradients(layer, x):
    output = layer(x := x.clone().requires_grad_())
    return output, *torch.autograd.grad(output.sin().sum(), (x, *layer.parameters()))


@pytest.mark.slow
@given(st.integers(1, 3), widths, widths, sides, sides, st.booleans())
def test_outputs_and_gradients_are_pytorchs(batch, inputs, outputs, rows, columns, halved):
    torch.manual_seed(0)
    layer, x = nn.Conv2d(inputs, outputs, 3, padding=1), torch.randn(batch, inputs, rows, columns)
    exact = output_and_gradients(layer, x)
    with torch.autocast("cpu", torch.bfloat16, enabled=halved), Winograd():
        found = output_and_gradients(layer, x)
    for ours, theirs in zip(found, exact, strict=True):
        assert (ours - theirs).norm() < (0.04 if halved else 2e-5) * theirs.norm()
    assert not found[0].equal(exact[0])


@given(st.integers(1, 5), st.integers(2, 4), sides, st.booleans())
def test_the_threads_change_no_result(batch, threads, side, halved):
    torch.manual_seed(0)
    layer, x = nn.Conv2d(16, 32, 3, padding=1), torch.randn(batch, 16, side, side + 1)
    found = []
    for count in (1, threads):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(torch, "get_num_threads", lambda count=count: count)
            with torch.autocast("cpu", torch.bfloat16, enabled=halved), Winograd():
                found.append(output_and_gradients(layer, x))
    assert all(map(torch.equal, *found))


@pytest.mark.slow
def test_a_compiler_without_openmp_serves_too(monkeypatch):
    compiled = winograd.compiled
    monkeypatch.setattr(
        winograd,
        "compiled",
        lambda dtype, threaded: not threaded and compiled(dtype, threaded=False),
    )
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)
    layer, x = nn.Conv2d(16, 16, 3, padding=1), torch.randn(3, 16, 6, 6)
    with Winograd():
        found = layer(x)
    torch.testing.assert_close(found, layer(x), atol=1e-4, rtol=0)


@pytest.mark.parametrize(
    "other",
    [{"stride": 2}, {"padding": 0}, {"dilation": 2}, {"groups": 2}, {"kernel_size": 1},
     {"out_channels": 24}],
)  # fmt: skip
def test_other_convolutions_are_left_alone(other):
    usual = {"in_channels": 32, "out_channels": 32, "kernel_size": 3, "padding": 1}
    layer, x = nn.Conv2d(**usual | other), torch.randn(1, 32, 8, 8)
    with Winograd():
        found = layer(x)
    assert found.equal(layer(x))


def test_a_job_keeps_the_flag_and_its_card_names_it(data_folder, tmp_path):
    cpu = torch.device("cpu")
    job = Job("mnist", "judge", tmp_path, cpu, images=4, batch=4, winograd=True)
    job.run(read_mnist(data_folder))
    assert load_weights(job.weights)[1].stages[0].command.endswith("--winograd")
    assert Job("mnist", "judge", tmp_path, cpu).trainer.winograd


def test_a_missing_compiler_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("CC", str(tmp_path / "absent"))
    monkeypatch.setattr(winograd, "compiled", winograd.compiled.__wrapped__)
    with pytest.raises(TFTFError, match="needs a C compiler"), Winograd():
        nn.Conv2d(16, 16, 3, padding=1)(torch.randn(1, 16, 4, 4))

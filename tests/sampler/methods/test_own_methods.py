"""A method from the user's own parts, against posteriors in closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

import tftf
from tftf import Method, Settings, TFTFError
from tftf.sampler.core.settings import in_even_steps
from tftf.sampler.methods import dps, flowchef, fmps
from tftf.views.export import FORMATS, render

FEW = {"particles": 16, "steps": 8, "resample_below": 1, "interval": (0.1, 0.9)}
pytestmark = pytest.mark.filterwarnings("ignore::tftf.TFTFWarning")


class Gaussian:
    """x ~ N(0, s²), and y = x + N(0, s²) reads s. So x | y ~ N(s/2, s²/2)."""

    def __init__(self, s=1.0):
        self.s, self.prior = s, tftf.GaussianMixture([1], [[0.0]], s**2)
        self.log_likelihood = self.prior.likelihood([s], s**2)

    def run(self, method, **changes):
        values = {"particles": 4000, "steps": 40, "interval": (0.05, 0.95), "data_scale": self.s}
        chosen = in_even_steps(method=method, **values | changes)
        return tftf.sample(self.prior.velocity, self.log_likelihood, 1, chosen, record=99)

    def assert_right(self, run):
        x = run.samples[:, 0] / self.s
        mean = float(run.weights @ x)
        assert mean == pytest.approx(0.5, abs=0.06)
        assert float(run.weights @ (x - mean) ** 2) == pytest.approx(0.5, abs=0.06)
        assert run.log_evidence == pytest.approx(
            self.prior.log_evidence([self.s], self.s**2), abs=0.08
        )

    def exact_potential(self, state):
        t, s = state.t, self.s
        spread = t**2 * s**2 + (1 - t) ** 2
        open_variance = s**2 * (1 - t) ** 2 / spread
        return -((s - state.lookahead[:, 0]) ** 2) / (2 * (s**2 + open_variance))

    def redraw(self, state):
        """An exact draw from p_t·g, which is the path to the posterior."""
        t, s = state.t, self.s
        noise = torch.randn(state.x.shape, generator=state.generator)
        return t * s / 2 + math.sqrt(t**2 * s**2 / 2 + (1 - t) ** 2) * noise


def multinomial(weights, generator):
    return torch.multinomial(weights, len(weights), True, generator=generator).numpy()


def methods_for(model):
    return {
        "a wrong potential": Method(
            "A", potential=lambda state: -state.lookahead[:, 0] / model.s / 4
        ),
        "one without a gradient": Method("B", potential=lambda state: (state.x[:, 0] > 0).float()),
        "a wrong push": Method(
            "C", push=lambda state: -0.3 * torch.ones_like(state.x) * model.s * (1 - state.t)
        ),
        "a scheme": Method("D", resample=multinomial),
        "a move": Method("E", potential=model.exact_potential, move=model.redraw),
        "fk": "fk",
    }


@pytest.mark.parametrize("scale", [1.0, 0.2])
@pytest.mark.parametrize("kind", methods_for(Gaussian()))
def test_any_parts_give_the_posterior_and_its_evidence(kind, scale):
    model = Gaussian(scale)
    run = model.run(methods_for(model)[kind], resample_below=1)
    model.assert_right(run)
    assert any(step.resamplings for step in run.history)


@settings(max_examples=8)
@given(st.floats(-0.4, 0.4), st.floats(-0.4, 0.4), st.integers(0, 1000))
def test_the_weights_correct_any_mild_push(level, slope, seed):
    model = Gaussian()
    mine = Method("Push", push=lambda state: (level + slope * state.x) * (1 - state.t))
    model.assert_right(model.run(mine, seed=seed, particles=8000))


def test_without_parts_it_is_tftf_bit_for_bit(toy):
    own, usual = (toy.sample("1, 0", Settings(method=each)) for each in (Method("Same"), "tftf"))
    assert own.samples.equal(usual.samples)
    assert (own.log_evidence, own.calls) == (usual.log_evidence, usual.calls)


@pytest.mark.parametrize("scale", [1.0, 30.0])
def test_a_state_is_in_the_flows_own_units(scale):
    model, states = Gaussian(scale), []

    def seen(state):
        states.append(state)
        return state.x.detach()

    def potential(state):
        return model.exact_potential(state) + 0 * seen(state)[:, 0]

    model.run(Method("Watch", potential=potential, move=seen), **FEW)
    for state in states:
        x, t = state.x.detach(), state.t
        velocity = model.prior.velocity(x, torch.full((16,), t))
        close = {"atol": 2e-3 * scale, "rtol": 2e-3}
        torch.testing.assert_close(state.velocity, velocity, **close)
        torch.testing.assert_close(state.flow(x, t), velocity, **close)
        torch.testing.assert_close(state.score, -x / (t**2 * scale**2 + (1 - t) ** 2), **close)
        torch.testing.assert_close(state.log_likelihood(x), model.log_likelihood(x))


@pytest.mark.parametrize("scale", [1.0, 30.0])
def test_tftfs_own_push_can_be_written_as_a_part(scale):
    model = Gaussian(scale)

    def push(state):
        (gradient,) = torch.autograd.grad(model.exact_potential(state).sum(), state.x)
        return (1 - state.t) / state.t * gradient

    left_out, written = (
        model.run(Method("P", potential=model.exact_potential, push=each), **FEW)
        for each in (None, push)
    )
    torch.testing.assert_close(written.samples, left_out.samples, atol=1e-3 * scale, rtol=0)
    assert written.calls == left_out.calls


def test_a_part_sees_its_ancestors_last_potential_in_every_chunk(monkeypatch):
    monkeypatch.setattr("tftf.sampler.core.model.NUMBERS_PER_CHUNK", 5)
    seen = {}

    def potential(state):
        seen.setdefault(state.n, []).append(state.log_potential)
        return state.x[:, 0].detach()

    run = Gaussian().run(Method("Last", potential=potential), **FEW, nodes=2)
    for before, step in zip(run.history[1:-2], run.history[2:-1], strict=True):
        assert torch.cat(seen[step.n]).equal(before.particles[step.ancestors, 0])


def test_the_parts_calls_are_counted():
    def push(state):
        state.flow(state.x, 0.5)
        return state.likelihood_gradients()[0]

    idle, busy = (
        Gaussian().run(Method("P", push=each), **FEW).calls
        for each in (lambda state: 0 * state.x, push)
    )
    assert [vars(busy)[kind] - done for kind, done in vars(idle).items()] == [16 * 6] * 4


def test_a_move_parts_the_copies_where_there_is_no_noise():
    model = Gaussian()
    still, moved = (
        model.run(
            Method("M", potential=model.exact_potential, move=move),
            **FEW | {"particles": 64},
            alpha=0,
        )
        for move in (None, model.redraw)
    )
    assert len(still.samples.unique()) < 60 < len(moved.samples.unique())


def test_without_weights_a_push_stays_and_nothing_is_claimed():
    run = Gaussian().run(
        Method("Shift", push=lambda state: torch.ones_like(state.x), weighted=False), alpha=0
    )
    assert (run.kind, run.ess) == ("unweighted", pytest.approx(4000))
    assert math.isnan(run.log_evidence)
    assert run.standard_error().isnan().all()
    times = np.linspace(0.05, 0.95, 1000)  # a shift at t grows by 1/σ_t until the end
    assert float(run.mean()) == pytest.approx(
        0.9 * np.mean(1 / np.hypot(times, 1 - times)), abs=0.06
    )


@pytest.mark.parametrize(
    ("part", "function", "words"),
    [
        ("potential", lambda state: state.x, r"shape \(16, 1\)\. Return \(16,\)"),
        ("potential", lambda state: state.x[:, 0] * math.nan, "NaN"),
        ("potential", lambda state: state.x[:, 0] > 0, "torch.bool"),
        ("push", lambda state: state.x.long(), "torch.int64"),
        ("push", lambda state: None, "a NoneType"),
        ("push", lambda state: state.x / 0, "NaN or infinity"),
        ("move", lambda state: state.x[:3], r"shape \(3, 1\)"),
        ("resample", lambda weights, _: torch.full((16,), 16), "the index 16"),
        ("resample", lambda weights, _: torch.full((16,), -1), "the index -1"),
        ("resample", lambda weights, _: weights, "torch.float64"),
        ("resample", lambda weights, _: [0, 1], r"shape \(2,\)"),
        ("resample", lambda weights, _: None, "a NoneType"),
    ],
)
def test_a_faulty_part_is_named(part, function, words):
    with pytest.raises(TFTFError, match=f"The {part} of “Mine” returned {words}"):
        Gaussian().run(Method("Mine", **{part: function}), **FEW)


def test_a_run_file_holds_the_title_and_no_code_and_reaches_every_export(toy, tmp_path):
    mine = Method("<b>Mine</b> $", push=lambda state: 0 * state.x)
    toy.sample("1, 0", Settings(method=mine, **FEW), record=2).save(tmp_path / "run.npz")
    stored = tftf.load_run(tmp_path / "run.npz")
    assert (stored.settings.method.title, list(stored.settings.method.parts)) == (
        mine.title,
        ["push"],
    )
    with pytest.raises(TFTFError, match="holds no code"):
        toy.sample("1, 0", stored.settings)
    files = {kind: render(stored, kind) for kind in FORMATS.keys() - {"gif", "pdf", "png"}}
    assert b"<b>Mine" not in files["html"]
    assert b"&lt;b&gt;Mine&lt;/b&gt; $" in files["svg"]
    exec(files["py"], names := {"method": mine})
    assert names["run"].samples.equal(stored.samples)


@pytest.mark.parametrize(("name", "make"), [("fmps", fmps.fmps), ("flowchef", flowchef.flowchef)])
def test_a_rival_is_its_parts_in_the_users_hands(toy, name, make):
    shipped = toy.sample("1, 0", toy.settings(method=name, particles=8))
    plain = replace(shipped.settings, alpha=0, interval=(0, 1), integrator="euler")
    copied = toy.sample("1, 0", replace(plain, method=make(plain)))
    if name == "flowchef":  # which asks only for the gradient at x̂₁
        assert shipped.calls.velocity_gradient == 0
    torch.testing.assert_close(copied.samples, shipped.samples, atol=1e-4, rtol=0)


def test_dps_takes_its_authors_step_against_the_norm_of_the_misfit(toy):
    y, size = torch.tensor([1.0, 0.0]), 0.05
    pushed, plain = (
        list(toy.stream("1, 0", toy.settings(method="dps", beta=beta, particles=8, steps=8)))
        for beta in (size, 0)
    )
    x, t = pushed[1].particles.clone().requires_grad_(), pushed[1].t
    misfits = (y - x - (1 - t) * toy.velocity(x, torch.full((8,), t))).norm(dim=1)
    (gradient,) = torch.autograd.grad(misfits.sum(), x)
    torch.testing.assert_close(pushed[2].particles, plain[2].particles - size * gradient)
    assert dps.dps(toy.sample().settings).weighted is False


def test_fk_steering_needs_no_gradient_and_asks_the_reward_at_few_steps():
    model, asked = Gaussian(), []

    def reward(x):
        asked.append(len(x))
        return torch.from_numpy(-((x.numpy()[:, 0] - 1) ** 2) / 2 - math.log(2 * math.pi) / 2)

    model.log_likelihood = reward
    run = model.run("fk")
    model.assert_right(run)
    assert (run.calls.likelihood_gradient, run.calls.velocity_gradient) == (0, 0)
    counts = [step.calls.likelihood for step in run.history]
    assert np.count_nonzero(np.diff(counts)) == 6  # five on the way, and the end


def test_a_move_that_stays_changes_nothing():
    model = Gaussian()
    usual, stayed = (
        model.run(Method("M", move=move), **FEW) for move in (None, lambda state: state.x)
    )
    torch.testing.assert_close(stayed.samples, usual.samples)
    assert stayed.log_evidence == pytest.approx(usual.log_evidence, abs=1e-5)


def test_a_move_gets_a_look_ahead_that_it_can_keep():
    model, stay = (
        Gaussian(),
        Method("Stay", move=lambda state: state.x + 0 * state.likelihood_gradients()[0]),
    )
    functions = (model.prior.velocity, model.log_likelihood, 1)
    assert tftf.sample(*functions).settings.lookahead == "gaussian"
    assert (
        tftf.sample(*functions, Settings(method=stay, resample_below=1)).settings.lookahead
        == "estimate"
    )
    with pytest.raises(TFTFError, match="fitted to the particles"):
        tftf.sample(*functions, Settings(method=stay, lookahead="gaussian"))
    hopeless = replace(stay, potential=lambda state: (state.x[:, 0] > 0).float().log())
    with pytest.raises(TFTFError, match="returned −infinity"):
        model.run(hopeless, **FEW)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: Method("M", potential=lambda x, t: x), r"potential\(state\)"),
        (lambda: Method("M", resample=lambda weights: weights), r"resample\(weights, generator\)"),
        (lambda: Settings(method=multinomial), "part of a tftf.Method"),
        (
            lambda: Gaussian().run(Method("M", push=lambda s: 1 / s.t * s.x), interval=(0, 1)),
            "push of “M” divided by zero at t = 0",
        ),
        (
            lambda: Gaussian().run(Method("M", push=lambda s: s.flow(s.x, s.x[:, 0]))),
            "one time for all",
        ),
    ],
)
def test_a_common_mistake_is_explained(mistake, words):
    with pytest.raises(TFTFError, match=words):
        mistake()

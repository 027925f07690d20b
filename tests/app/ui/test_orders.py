"""From the visitor's choices to a run, without a browser."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.app.tabs import PROBLEMS, TABS, page_request
from tests.problems.test_links import ANY_SETTINGS, TARGETS
from tftf import TFTFError
from tftf.app.requests import read_link
from tftf.app.ui.orders import Order, answer

MNIST = PROBLEMS["mnist"]
SKETCHES = [("cifar10", str(each)) for each in PROBLEMS["cifar10"].pad.ready.values()]
JSON = st.recursive(
    st.none() | st.integers() | st.sampled_from(["toy", "tuned", "particles", "asked", "3", ""]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.sampled_from(
                ["problem", "preset", "target", "chosen", "link", "particles", "asked"]
            ),
            inner,
        )
    ),
)


@given(ANY_SETTINGS, st.sampled_from(TARGETS + SKETCHES), st.sampled_from(["tuned", "paper"]))
def test_any_request_comes_back_from_its_order_and_its_link(settings, target, preset):
    problem = PROBLEMS[target[0]]
    request = page_request(problem, problem.parse_target(target[1]), settings, preset)
    assert read_link(answer(Order.of(request), TABS)[1]["link"], TABS) == request


@pytest.mark.slow
@given(
    st.sampled_from(TARGETS + SKETCHES),
    st.sampled_from([{}, {"method": "fmps"}, {"particles": 2}, {"beta": 0.25}]),
    st.sampled_from([{"method": "tftf"}, {"method": "tds"}, {"particles": 1}, {"particles": 3}]),
)
def test_a_sweep_or_a_lesson_changes_a_run_as_the_pages_controls_do(target, first, then):
    problem = PROBLEMS[target[0]]
    asked = problem.parse_target(target[1])
    request = page_request(problem, asked, problem.settings_for(asked, "tuned", first), "tuned")
    typed = {name: str(value) for name, value in then.items()}
    order = Order.read({"link": request.link, "chosen": typed}, TABS, limited=False)
    assert request.changed(then) == answer(order, TABS)[0].settings


def test_several_particles_through_a_sketch_are_weighed_in_a_sweep():
    cifar = PROBLEMS["cifar10"]
    asked = (cifar.parse_target(text) for _, text in SKETCHES)
    usual = (page_request(cifar, each, cifar.settings_for(each, "tuned", {})) for each in asked)
    lone = next(each for each in usual if each.settings.particles == 1)
    swept = page_request(cifar, lone.target, lone.changed({"particles": 4}))
    assert (swept.settings.nodes, swept.plan().kind) == (1, "weighted")


def test_only_what_was_chosen_outlasts_a_change_of_the_method():
    order = Order.read({"link": "problem=mnist&steps=9", "chosen": {"method": "fmps"}}, TABS)
    assert order.chosen == {"steps": "9", "method": "fmps"}
    assert answer(order, TABS)[0].settings == MNIST.settings(method="fmps", steps=9)


def test_a_refusal_names_its_control_and_the_others_keep_their_values():
    request, shown = answer(Order("mnist", chosen={"alpha": "loud", "steps": "9"}), TABS)
    assert (request, shown["refused"], shown["settings"]["steps"]) == (None, ["alpha"], "9")
    assert shown["refusal"] == "Noise α(t) must be a number from 0 to 1000, not 'loud'."


def test_a_setting_that_the_target_brings_is_named_unless_it_was_chosen():
    narrow = {"asked": "0, 0", "world": "noise 0.1"}
    for chosen, steps in (({}, pytest.approx(70, abs=20)), ({"steps": "40"}, 40)):
        request, shown = answer(Order("toy", target=narrow, chosen=chosen), TABS)
        assert (request.settings.steps, "steps" in shown["adjusted"]) == (steps, not chosen)
        assert {"interval", "lookahead"} <= set(shown["adjusted"])


@given(JSON)
def test_anything_from_a_browser_is_answered_or_refused(sent):
    try:
        request, shown = answer(Order.read(sent, TABS), TABS)
    except TFTFError:
        return
    assert bool(request) != bool(shown["refusal"])


@pytest.mark.parametrize("text", ["2,000", "2 000", "2\u202f000", "2'000", "2e3"])
def test_a_count_is_read_as_the_page_and_people_print_it(text):
    request, _ = answer(Order("toy", "tuned", {"asked": "0, 0"}, {"particles": text}), TABS)
    assert request.settings.particles == 2000

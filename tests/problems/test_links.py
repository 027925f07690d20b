import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.app.tabs import PROBLEMS, TABS, page_request, tabs_of
from tftf import Settings, TFTFError
from tftf.app.limits import check_size, quota_of
from tftf.app.requests import read_link
from tftf.problems.link_repair import own_pairs
from tftf.sampler.core.errors import BlowUpError
from tftf.sampler.core.fields import AUTO, Choice, Interval, Switch, Whole
from tftf.sampler.core.settings import DECLARED, FIELDS
from tftf.sampler.runs.migration import DEFAULTS_OF_VERSION_1


def values_of(name, field):
    return any_value(name, field) | st.just(AUTO) if field.auto else any_value(name, field)


def any_value(name, field):
    if isinstance(field, Whole):
        return st.integers(field.low, field.low + 6)
    if isinstance(field, Choice):
        return st.sampled_from(field.options)
    if isinstance(field, Interval):
        return st.lists(st.floats(field.low, field.high), min_size=2, max_size=2).map(sorted)
    if isinstance(field, Switch):
        return st.booleans()
    return st.floats(field.low, field.high) | st.sampled_from(DECLARED[name].stops or [1])


ANY_SETTINGS = st.builds(
    Settings,
    **{name: values_of(name, field) for name, field in FIELDS.items()},
)
TARGETS = [
    ("toy", "1e-07, -1 | prior moons | noise 0.3"),
    ("cifar10", "ship"),
    ("celebahq", 'a man & #1? 100% "+" </script>\na woman'),
]


@given(ANY_SETTINGS, st.sampled_from(TARGETS))
def test_a_link_gives_its_request_back(settings, target):
    request = page_request(
        problem := PROBLEMS[target[0]], problem.parse_target(target[1]), settings
    )
    for link in (request.link, f"http://localhost/app/?__theme=dark&{request.link}&lesson=x#top"):
        assert read_link(link, TABS) == request


@pytest.mark.slow
@given(ANY_SETTINGS)
def test_any_settings_give_a_valid_run_or_blow_up(settings):
    with suppress(BlowUpError):
        run = PROBLEMS["toy"].sample(None, settings)
        assert run.samples.isfinite().all()
        assert float(run.weights.sum()) == pytest.approx(1)


def test_a_link_of_version_1_keeps_its_meaning():
    request = read_link("?v=1&problem=mnist&target=7&alpha=3&seed=5", TABS)
    meant = {
        "method": "tftf", "particles": 256, "nodes": 1, "steps": 64, "alpha": 3,
        "alpha_form": "c/t", "beta": 1, "interval": (0.1, 0.9), "seed": 5, "tempering": None,
        "guidance_cap": 1, "integrator": "exponential", "resample_below": 0.5,
        "resampling": "systematic", "resample_nodes_below": 0.8, "diversify": 0,
        "accelerated": False, "gradient_clip": None, "epsilon1": 0, "epsilon2": 0, "iterations": 20,
        "likelihood_power": 1, "data_scale": 1, "final_stride": 1, "common_noise": False,
        "lookahead": "estimate", "sde": "off", "noise_range": None,
    }  # fmt: skip
    assert (str(request.target), request.settings) == ("7", Settings(**meant))


def test_a_link_written_by_hand_starts_from_the_preset():
    request = read_link("problem=MNIST&target=Seven&preset=paper&interval=3/16,0.6", TABS)
    assert request.settings == PROBLEMS["mnist"].settings("paper", interval=(3 / 16, 0.6))


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ("v=3&seed=0", "unknown version '3'"),
        ("v=1&problem=toy&alpha=3", "cut short"),
        ("particls=3", "unknown setting 'particls'"),
        ("alpha=1&alpha=2", "twice"),
        ("alpha=inf", "alpha must be"),
        ("interval=0.9,0.1", "Swap"),
        ("accelerated=maybe", "one of true, false"),
        ("problem=cifar10&target=giraffe", "no class"),
        ("problem=celebahq&target=a man \ud83d", "broken character"),
        ("flow=/etc/passwd", "unknown setting 'flow'"),
        ("x" * 40_000, "at most 32,000"),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_a_damaged_link_is_refused(link, cause):
    with pytest.raises(TFTFError, match=cause):
        read_link(link, TABS)


@given(
    st.lists(
        st.tuples(
            st.sampled_from([*FIELDS, "v", "problem", "target", "preset"]),
            st.text(max_size=6) | st.sampled_from(["1", "0", "nan", "0,1", "off", "1/0", "%ff"]),
        ).map("=".join),
        max_size=4,
    ).map("&".join)
    | st.text()
)
def test_any_link_is_refused_or_stable(link):
    try:
        request = read_link(link, TABS)
    except TFTFError:
        return
    assert read_link(request.link, TABS) == request


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"particles": 65}, "IMAGE_PARTICLES"),
        ({"particles": 1, "nodes": 17}, "IMAGE_NODES"),
        ({"particles": 1, "steps": 2001}, "IMAGE_STEPS"),
        ({"particles": 64, "steps": 251}, "IMAGE_WORK"),
        ({"particles": 16, "steps": 32, "method": "dflow"}, "IMAGE_WORK"),
        ({"particles": 1, "method": "dflow", "iterations": 51}, "ITERATIONS"),
    ],
)
def test_each_limit_is_named_and_the_host_can_raise_it(changes, key, monkeypatch):
    with pytest.raises(TFTFError, match=f"The limit is .*TFTF_MAX_{key}\\."):
        check_size("IMAGE", Settings(**changes))
    monkeypatch.setenv(f"TFTF_MAX_{key}", "1e6")
    check_size("IMAGE", Settings(**changes))
    monkeypatch.setenv(f"TFTF_MAX_{key}", "many")
    with pytest.raises(TFTFError, match=f"TFTF_MAX_{key} must be a whole number"):
        check_size("IMAGE", Settings(**changes))


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_the_presets_are_within_the_limits(problem):
    for settings in (
        problem.settings("paper"),
        *(problem.settings(method=m) for m in problem.presets.tuned_rivals),
    ):
        assert check_size(quota_of(problem), settings) is None


DAMAGED = json.loads(
    (Path(__file__).parents[1] / "web" / "damaged_links.json").read_text(encoding="utf-8")
)


@pytest.mark.parametrize("link", [*DAMAGED["damaged"], DAMAGED["link"] + "&new_tracker=1"])
def test_a_link_that_a_chat_program_has_damaged_opens(toy, link):
    settings = Settings(**DEFAULTS_OF_VERSION_1, particles=9, seed=3)
    whole = page_request(toy, toy.parse_target("0.4, 0.1 | noise 0.5"), settings)
    assert read_link(f"https://example.org/?{link}", tabs_of(toy)) == whole


@pytest.mark.parametrize(
    ("last", "kept"),
    [("a man, 'old'!", "a man, 'old'!"), ("0, 1 | prior ring).", "0, 1 | prior ring")],
)
def test_only_a_prompt_keeps_its_punctuation_at_the_end_of_a_link(last, kept):
    assert own_pairs(f"target={last}") == [("target", kept)]

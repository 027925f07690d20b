import math
import shutil
from dataclasses import replace
from functools import cache
from statistics import median

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tests.app.tabs import opening_of
from tftf import TFTFError, load_flow, load_problem
from tftf.app.tabs import FacesTab, tab_for
from tftf.models.weights import asset_path
from tftf.problems import PROBLEMS
from tftf.problems.toy_world import PRIORS, read_world
from tftf.sampler.core.diagnostics import mean_pairwise_distance


@pytest.mark.parametrize(
    ("name", "typed", "target"),
    [
        ("toy", "-1,0.5", "-1, 0.5"),
        ("Toy", " (−0.5; 1) ", "-0.5, 1"),
        ("toy", "[1/4 -0]", "0.25, 0"),
        ("toy", torch.tensor([1.0, 2.0]), "1, 2"),
        ("toy", "1,0|Prior Ring| noise .3 |", "1, 0 | prior ring | noise 0.3"),
        ("toy", "1,0 | prior paper | noise 0.5", "1, 0"),
        ("toy", "0 0 | component 1 -1 1/2 2", "0, 0 | component 1, -1, 0.5, 2"),
        ("CIFAR-10", " Horse", "horse"),
        ("cifar10", "8", "ship"),
        ("cifar10", "CAR", "automobile"),
        ("MNIST", " 3 ", "3"),
        ("mnist", "Seven", "7"),
        ("mnist", 0, "0"),
        ("CelebA-HQ", "  A  man ", "A man\na woman"),
        ("celebahq", ["a man", "", " a girl"], "a man\na girl"),
    ],
)
def test_targets_are_read_as_people_type_them(name, typed, target):
    assert str(load_problem(name).parse_target(typed)) == target


@pytest.mark.parametrize(
    ("name", "typed", "cause"),
    [
        *(
            ("toy", text, "two numbers")
            for text in ("", "1", "0,4,0,1", "nan,0", "1e9,0", "a,b", 3)
        ),
        *(("mnist", text, "Choose one of 0, 1") for text in ("10", "", "-1", "cat")),
        ("toy", "0,0 | prior star", "one of paper, ring"),
        ("toy", "0,0 | noise 0", "from 0.1 to 3"),
        ("toy", "0,0 | component 0, 0, 1", "x, y .* deviation and weight"),
        ("toy", "0,0 | component 0, 0, 1, nan", "weight must be"),
        ("toy", "0,0" + " | prior ring" * 3, "takes 24 components, not 36"),
        ("toy", "0,0 | ring", "first word"),
        ("cifar10", "10", "Choose one of airplane"),
        ("celebahq", " ?! ", "The prompt is empty"),
        ("celebahq", "a purple giraffe", "knows no trait.*Try “a smiling"),
        ("celebahq", "a man\ngiraffe", "knows no word of the negative “giraffe”"),
        ("celebahq", "a man " * 60, "limit is 300 characters"),
        ("celebahq", 3, "must be text"),
    ],
)
def test_a_bad_target_is_refused(name, typed, cause):
    with pytest.raises(TFTFError, match=cause):
        load_problem(name).parse_target(typed)


@pytest.mark.parametrize("name", PROBLEMS)
@given(
    st.text() | st.from_regex(r"\(?-?\d(\.\d)?(, ?-?\d)?\)?|(no |a )?(man|hat) ?", fullmatch=True)
)
def test_any_text_is_refused_or_given_a_stable_spelling(name, text):
    problem = load_problem(name)
    try:
        target = problem.parse_target(text)
    except TFTFError:
        return
    assert problem.parse_target(str(target)) == target


def test_the_toy_is_the_papers(toy):
    posterior = read_world("0,0").posterior
    assert posterior.weights.tolist() == pytest.approx([3 / 4, 1 / 4])
    assert posterior.means[:, 0].tolist() == pytest.approx([-(0.5**0.5), 0.5**0.5])
    assert posterior.covariances[0].flatten().tolist() == pytest.approx([1 / 8, 0, 0, 1 / 8])
    assert toy.prior.log_evidence([0, 0], 1 / 4) == pytest.approx(-4 - math.log(math.pi))


@pytest.mark.parametrize(
    ("name", "appendix"),
    [
        ("toy", (1000, 1, (0.4, 0.8), 0, False)),
        ("mnist", (800, 4, (3 / 16, 1 / 2), 0, False)),
        ("cifar10", (800, 4, (7 / 16, 14 / 16), 0, False)),
        ("celebahq", (400, 2, (3 / 40, 2 / 5), 0.1, True)),
    ],
)
def test_the_paper_presets_are_the_appendixs(name, appendix):
    s = load_problem(name).settings("paper")
    assert (s.steps, s.alpha, s.interval, s.diversify, s.accelerated) == appendix
    assert (s.beta, s.tempering, s.guidance_cap, s.resample_below) == (1, 0, None, 1)


def test_unknown_names_are_refused(toy):
    with pytest.raises(TFTFError, match="one of toy, mnist"):
        load_problem("imagenet")
    with pytest.raises(TFTFError, match="no setting 'partciles'"):
        toy.settings(partciles=3)


@cache
def as_the_tab_opens(name):
    """The runs of all its class buttons or example prompts."""
    problem = load_problem(name, "cpu")
    settings = opening_of(problem).settings
    targets = problem.choices or tab_for(problem).examples.values()
    return problem, [problem.sample(target, settings) for target in targets]


@pytest.mark.slow
@pytest.mark.xdist_group("buttons")
@pytest.mark.parametrize(("name", "distance"), [("mnist", 8), ("cifar10", 20), ("celebahq", 30)])
def test_every_button_gives_what_it_says_at_the_seed_that_its_tab_opens_with(name, distance):
    problem, runs = as_the_tab_opens(name)
    for run in runs:
        if "bald woman" in run.target:  # the example of a face that the flow hardly ever draws
            assert run.warnings[0].startswith("This run missed its target. Even with 3 nodes")
            continue
        asked = problem.parse_target(run.target)
        assert problem.judge(run, asked).score["accuracy"] > 0.4, run.target
        assert not run.warnings
    # One run may end with a single founder, so the distance is held on average.
    assert sum(mean_pairwise_distance(run.samples) for run in runs) / len(runs) > distance


@pytest.mark.slow
def test_a_digits_evidence_is_about_a_tenth():
    mnist = load_problem("mnist", "cpu")
    # The preset's early, strong push makes the estimate too heavy-tailed for a few runs.
    gentle = {"beta": 0, "tempering": 4, "particles": 64, "steps": 16}
    runs = [mnist.sample(digit, mnist.settings(seed=digit, **gentle)) for digit in (1, 4, 8)]
    assert 0.05 < sum(math.exp(run.log_evidence) for run in runs) / 3 < 0.2


@pytest.mark.xdist_group("buttons")
@pytest.mark.slow
def test_at_the_shipped_preset_the_evidences_of_all_classes_sum_to_one():
    _, runs = as_the_tab_opens("cifar10")
    # One run's estimate deviates by about 0.06, so this is two deviations of the sum.
    assert sum(math.exp(run.log_evidence) for run in runs) == pytest.approx(1, abs=0.38)


@pytest.mark.slow
@pytest.mark.slow
def test_at_the_shipped_preset_the_evidences_of_a_trait_and_its_opposite_sum_to_one():
    faces = load_problem("celebahq", "cpu")
    # A rare run overestimates several times, which a median withstands.
    medians = [
        median(faces.sample(prompt, faces.settings(seed=seed)).log_evidence for seed in range(3))
        for prompt in ("smiling", "not smiling")
    ]
    assert sum(map(math.exp, medians)) == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize("prior", PRIORS)
def test_each_ready_prior_is_sampled_exactly(toy, prior):
    target = f"0.7, 0.4 | prior {prior} | noise 0.7"
    run, world = toy.sample(target, toy.settings(particles=4000)), read_world(target)
    shares = run.weights @ world.posterior.responsibilities(run.samples)
    assert shares.tolist() == pytest.approx(world.posterior.weights.tolist(), abs=0.04)
    assert run.log_evidence == pytest.approx(world.log_evidence, abs=0.08)


def test_a_plain_flow_of_the_users_takes_the_joint_ones_place(tmp_path, monkeypatch):
    def state_shape():
        cifar = load_problem("cifar10", "cpu")
        return cifar.plan(cifar.parse_target("cat"), cifar.settings()).shape

    monkeypatch.setenv("TFTF_ASSETS", str(tmp_path))
    assert state_shape() == (3072 + 64,)
    shutil.copy(asset_path("cifar10-flow"), tmp_path)
    assert state_shape() == (3, 32, 32)


@pytest.mark.parametrize("name", ["mnist", "cifar10", "celebahq"])
def test_a_run_uses_the_trained_flow_as_it_is_at_every_time(name):
    problem = load_problem(name, "cpu")
    plan = problem.plan(problem.parse_target(problem.default_target), problem.settings())
    flow = load_flow(asset_path(f"{name}-{'joint' if plan.decode else 'flow'}"), "cpu")
    x = torch.randn(4, *flow.shape, generator=torch.Generator().manual_seed(0))
    t = torch.tensor([0.1, 0.5, 0.85, 0.94])
    x *= (1 - t).view(-1, *[1] * len(flow.shape))  # on the way to a grey picture
    used, trained = (velocity(x, t).flatten(1) for velocity in (plan.velocity, flow))
    assert ((used - trained).norm(dim=1) < 0.03 * trained.norm(dim=1)).all()  # for bfloat16


def test_the_small_clip_names_the_words_it_leaves_out():
    faces = load_problem("celebahq")
    assert faces.remark(faces.parse_target("a freckled man\na tall woman")).endswith(
        "left out: freckled, tall."
    )
    assert all(faces.remark(faces.parse_target(text)) == "" for text in FacesTab.examples.values())


def test_one_callers_changes_never_reach_anothers_problem():
    first, second = load_problem("mnist", "cpu"), load_problem("mnist", "cpu")
    x, t = torch.ones(1, *first.shape), torch.tensor([0.5])
    before = second.velocity(x, t)
    first.networks["flow"].head.weight.zero_()
    first.presets = replace(first.presets, tuned=first.settings(particles=1))
    assert not first.velocity(x, t).equal(before)
    for other in (second, load_problem("mnist", "cpu")):
        assert other.velocity(x, t).equal(before)
        assert other.settings().particles == 16


@pytest.mark.parametrize("name", ["mnist", "cifar10"])
def test_the_map_names_every_class_whichever_is_asked_for(name):
    problem = load_problem(name, "cpu")
    for asked in problem.choices:
        names = problem.atlas(problem.parse_target(asked)).backdrop()["names"]
        assert sorted(each["text"] for each in names) == sorted(problem.choices)

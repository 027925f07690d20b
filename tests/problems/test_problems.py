import math
from statistics import median

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tftf import TFTFError, load_problem
from tftf.core.diagnostics import mean_pairwise_distance
from tftf.problems import PROBLEMS
from tftf.problems.toy_world import PRIORS, read_world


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


@pytest.mark.parametrize("digit", [1, 4, 8])
def test_mnist_draws_the_digit_asked_for(digit):
    mnist = load_problem("mnist", "cpu")
    run = mnist.sample(digit, mnist.settings(seed=digit))
    assert run.samples.shape == (16, 1, 28, 28)
    assert (
        run.weights[torch.tensor(mnist.judge(run, mnist.stored_target(run.target)).correct)].sum()
        > 0.75
    )
    assert mean_pairwise_distance(run.samples) > 8


def test_a_digits_evidence_is_about_a_tenth():
    mnist = load_problem("mnist", "cpu")
    # The preset's early, strong push makes the estimate too heavy-tailed for a few runs.
    gentle = {"beta": 0, "tempering": 4, "particles": 64, "steps": 16}
    runs = [mnist.sample(digit, mnist.settings(seed=digit, **gentle)) for digit in (1, 4, 8)]
    assert 0.05 < sum(math.exp(run.log_evidence) for run in runs) / 3 < 0.2


def test_at_the_shipped_preset_the_evidences_of_all_classes_sum_to_one():
    cifar = load_problem("cifar10", "cpu")
    runs = [cifar.sample(number, cifar.settings(seed=number)) for number in range(10)]
    # One run's estimate deviates by about 0.06, so this is two deviations of the sum.
    assert sum(math.exp(run.log_evidence) for run in runs) == pytest.approx(1, abs=0.38)


def test_at_the_shipped_preset_the_evidences_of_a_trait_and_its_opposite_sum_to_one():
    faces = load_problem("celebahq", "cpu")
    # A rare run overestimates several times, which a median withstands.
    medians = [
        median(faces.sample(prompt, faces.settings(seed=seed)).log_evidence for seed in range(5))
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


def test_cifar10_draws_the_class_asked_for():
    cifar = load_problem("cifar10", "cpu")
    runs = [cifar.sample(name, cifar.settings(seed=5)) for name in ("automobile", "horse", "ship")]
    right = [
        run.weights[torch.tensor(cifar.judge(run, cifar.stored_target(run.target)).correct)].sum()
        for run in runs
    ]
    assert sum(right) / len(runs) > 0.7
    assert not cifar.sample(0, cifar.settings(method="none", steps=4)).warnings
    # One run may end with a single founder, so the distance is held on average.
    assert sum(mean_pairwise_distance(run.samples) for run in runs) / len(runs) > 20


@pytest.mark.parametrize("prompt", ["A smiling MAN!", "a woman who isn't smiling"])
def test_faces_follow_the_prompt(prompt):
    faces = load_problem("celebahq", "cpu")
    runs = [faces.sample(prompt, faces.settings(seed=seed)) for seed in range(3)]  # one is noisy
    assert runs[0].samples.shape == (25, 3, 64, 64)
    right = [
        run.weights[torch.tensor(faces.judge(run, faces.stored_target(run.target)).correct)].sum()
        for run in runs
    ]
    assert sum(right) / len(runs) > 0.6


def test_the_small_clip_names_the_words_it_leaves_out():
    faces = load_problem("celebahq")
    assert faces.remark(faces.parse_target("a freckled man\na tall woman")).endswith(
        "left out: freckled, tall."
    )
    assert all(faces.remark(faces.parse_target(text)) == "" for text in faces.examples.values())


def test_one_callers_changes_never_reach_anothers_problem():
    first, second = load_problem("mnist", "cpu"), load_problem("mnist", "cpu")
    x, t = torch.ones(1, *first.shape), torch.tensor([0.5])
    before = second.velocity(x, t)
    first.networks["flow"].head.weight.zero_()
    first.presets["tuned"] = first.settings(particles=1)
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

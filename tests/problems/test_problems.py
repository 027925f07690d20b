import math

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tftf import TFTFError, load_problem
from tftf.core.diagnostics import mean_pairwise_distance
from tftf.problems import PROBLEMS


@pytest.mark.parametrize(
    ("name", "typed", "target"),
    [
        ("toy", "-1,0.5", "-1, 0.5"),
        ("Toy", " (−0.5; 1) ", "-0.5, 1"),
        ("toy", "[1/4 -0]", "0.25, 0"),
        ("toy", torch.tensor([1.0, 2.0]), "1, 2"),
        ("MNIST", " 3 ", "3"),
        ("mnist", "Seven", "7"),
        ("mnist", 0, "0"),
        ("CelebA-HQ", "  A  man ", "A man\na woman"),
        ("celebahq", ["a man", "", " a girl"], "a man\na girl"),
    ],
)
def test_targets_are_read_as_people_type_them(name, typed, target):
    assert load_problem(name).parse_target(typed) == target


@pytest.mark.parametrize(
    ("name", "typed", "cause"),
    [
        *(
            ("toy", text, "two numbers")
            for text in ("", "1", "0,4,0,1", "nan,0", "1e9,0", "a,b", 3)
        ),
        *(("mnist", text, "Choose one of 0, 1") for text in ("10", "", "-1", "cat")),
        ("celebahq", " ?! ", "The prompt is empty"),
        ("celebahq", "a purple giraffe", "knows no trait.*Try “a smiling"),
        ("celebahq", "a man\ngiraffe", "knows no word of the negative “giraffe”"),
        ("celebahq", "a man " * 60, "at most 300"),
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
    assert problem.parse_target(target) == target


def test_the_toy_is_the_papers(toy):
    posterior = toy.posterior("0,0")
    assert posterior.weights.tolist() == pytest.approx([3 / 4, 1 / 4])
    assert posterior.means[:, 0].tolist() == pytest.approx([-(0.5**0.5), 0.5**0.5])
    assert posterior.covariances[0].flatten().tolist() == pytest.approx([1 / 8, 0, 0, 1 / 8])
    assert toy.prior.log_evidence([0, 0], 1 / 4) == pytest.approx(-4 - math.log(math.pi))


@pytest.mark.parametrize(
    ("name", "appendix"),
    [
        ("toy", (1000, 1, (0.4, 0.8), 0, False)),
        ("mnist", (800, 4, (3 / 16, 1 / 2), 0, False)),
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
    assert run.weights[torch.tensor(mnist.judge(run, run.target).correct)].sum() > 0.75
    assert mean_pairwise_distance(run.samples) > 8
    assert math.log(0.01) < run.log_evidence < math.log(0.5)


@pytest.mark.parametrize("prompt", ["A smiling MAN!", "a woman who isn't smiling"])
def test_faces_follow_the_prompt(prompt):
    faces = load_problem("celebahq", "cpu")
    runs = [faces.sample(prompt, faces.settings(seed=seed)) for seed in range(3)]  # one is noisy
    assert runs[0].samples.shape == (25, 3, 64, 64)
    right = [run.weights[torch.tensor(faces.judge(run, run.target).correct)].sum() for run in runs]
    assert sum(right) / len(runs) > 0.6


def test_the_small_clip_names_the_words_it_leaves_out():
    faces = load_problem("celebahq")
    assert faces.remark("a freckled man\na tall woman").endswith("left out: freckled, tall.")
    assert all(faces.remark(faces.parse_target(text)) == "" for text in faces.examples.values())

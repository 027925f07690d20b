"""Each lesson's claim, on the lesson's own runs and over several seeds."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

import pytest
import torch

import tftf.lessons
from tftf import TFTFError
from tftf.lessons import load_lessons, prose
from tftf.links import read_link
from tftf.player.spread import estimates
from tftf.problems import load_problems
from tftf.problems.toy_world import read_world

PROBLEMS = load_problems("cpu")
LESSONS = {lesson["name"]: lesson for lesson in load_lessons(PROBLEMS)}
SAMPLE = (Path(tftf.lessons.__file__).parent / "1-flow.yaml").read_text(encoding="utf-8")


def runs(request, seeds=4):
    settings = [replace(request.settings, seed=seed) for seed in range(seeds)]
    return [request.problem.sample(request.target, each) for each in settings]


def mode_error(run):
    exact = float(read_world(run.target).posterior.weights[0])
    return PROBLEMS["toy"].mode_weight(run, run.target) - exact


def rmse(runs):
    return fmean(mode_error(run) ** 2 for run in runs) ** 0.5


def misfit(run, mixture):
    """The samples' mean log density, over that of the mixture's own draws. Its modes lie apart."""
    entropy = (2 * torch.pi * torch.e * mixture.covariances[:, 0, 0] / mixture.weights).log()
    return abs(float(run.weights @ mixture.log_density(run.samples) + mixture.weights @ entropy))


def flow(request):
    for run in runs(request):
        assert float((run.samples.sum(1) < 0).float().mean()) == pytest.approx(0.75, abs=0.08)
        world = read_world(run.target)
        assert misfit(run, world.prior) < 0.25 < 2 < misfit(run, world.posterior)


def guidance(few, many):
    for run in [*runs(few), *runs(many)]:
        assert abs(mode_error(run)) > 0.1
        assert misfit(run, read_world(run.target).posterior) > 0.25
        assert run.samples.norm(dim=1).mean() < 1.5  # near y all the same; the prior's is 2


def weights(plane, digits):
    assert rmse(found := runs(plane)) < 0.07
    assert min(run.ess for run in found) > 50
    assert fmean(run.ess for run in runs(digits, 3)) < 1.5


def clones(request):
    for run in runs(request):
        assert len(run.samples.round(decimals=4).unique(dim=0)) == run.distinct_founders < 16


def noise(gentle, strong):
    assert all(len(run.samples.unique(dim=0)) == 16 for run in runs(gentle))
    assert fmean(run.distinct_founders for run in runs(gentle)) < 14
    for run in runs(strong):
        assert misfit(run, read_world(run.target).posterior) < 0.2


def window(early, middle, late):
    for first, best, last in zip(runs(early), runs(middle), runs(late), strict=True):
        assert min(best.ess, 1.5 * best.distinct_founders) > 128
        assert first.ess < 64
        assert last.distinct_founders < 0.6 * best.distinct_founders


def degeneracy(untempered, tempered):
    for bad, good in zip(runs(untempered), runs(tempered), strict=True):
        assert bad.ess > 200
        assert 4 * bad.distinct_founders < good.distinct_founders
    assert estimates(untempered).std() > 3 * estimates(tempered).std()


def convergence(few, many, nodes):
    assert rmse(runs(few, 8)) > 0.15
    assert rmse(runs(many)) < 0.035
    assert rmse(runs(nodes)) < 0.05


def images(guided, smc, faces):
    def accuracy_and_ink(request):
        made = runs(request, 3)
        right = [torch.tensor(request.problem.judge(run, run.target).correct) for run in made]
        return (
            fmean(run.weights[each].sum() for run, each in zip(made, right, strict=True)),
            fmean(
                run.weights.double() @ (run.samples > 0).double().mean((1, 2, 3)) for run in made
            ),
        )

    (pushed, thick), (weighted, natural) = map(accuracy_and_ink, (guided, smc))
    assert min(pushed, weighted) > 0.85
    assert natural == pytest.approx(0.145, abs=0.025)  # of the threes in MNIST's test set
    assert thick > 0.185


CLAIMS = [flow, guidance, weights, clones, noise, window, degeneracy, convergence, images]


@pytest.mark.parametrize("name", LESSONS)
def test_the_lessons_claim_holds(name):
    (claim,) = [each for each in CLAIMS if name.endswith(each.__name__)]
    requests = [read_link(run["link"], PROBLEMS) for run in LESSONS[name]["runs"]]
    for request in requests:
        request.problem.check_size(request.settings)
    claim(*requests)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_teacher_adds_a_lesson_with_a_file(tmp_path, encoding):
    text = SAMPLE.replace("Around the cross", "no").replace("\n", "\r\n")
    (tmp_path / "1a-mine.yml").write_bytes(text.encode(encoding))
    _, mine, *rest = load_lessons(PROBLEMS, tmp_path)
    assert (mine["name"], mine["choices"][0], len(rest)) == ("1a-mine", ["no"], len(LESSONS) - 1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("answer: 2", "answer: 4", "from 1 to 3"),
        ("answer:", "anser:", "Missing or unknown: anser, answer"),
        ("runs:", "runs:\n  Go: seed=1\n  Go: seed=2", "`Go` stands twice"),
        ("method=none", "method=magic", "method must be one of"),
        ("$v(x,t)$", "$v_a_b$", "cannot be read"),
        ("title: A", "title: A: b:", "line 1"),
        ("Around the cross", "Around: the cross", "Put it in quotes"),
    ],
)
def test_a_faulty_lesson_is_refused_with_its_name_and_cause(tmp_path, old, new, cause):
    (tmp_path / "mine.yaml").write_text(SAMPLE.replace(old, new), encoding="utf-8")
    with pytest.raises(TFTFError, match=f"mine.yaml.*{cause}"):
        load_lessons(PROBLEMS, tmp_path)


def test_prose_keeps_markup_as_text():
    before, formula, _ = prose("text", r"<b>\$5 $\href{javascript:x}{y}^2$")
    assert before == "<b>$5 "
    assert "msup" in str(formula)
    assert "javascript" not in str(formula)

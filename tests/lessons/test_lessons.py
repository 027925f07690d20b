"""Each lesson's claim, on the lesson's own runs and over several seeds."""

import math
import re
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import pytest
import torch

import tftf.lessons
from tftf import TFTFError
from tftf.core.errors import TFTFWarning
from tftf.lessons import load_lessons, prose, read_lesson
from tftf.links import read_link
from tftf.problems import load_problems
from tftf.problems.toy import mode_weight
from tftf.problems.toy_world import read_world
from tftf.sweeps.repeats import repeats

PROBLEMS = load_problems("cpu")
LESSONS = {lesson["name"]: lesson for lesson in load_lessons(PROBLEMS)}
SAMPLE = (Path(tftf.lessons.__file__).parent / "1-flow.yaml").read_text(encoding="utf-8")


def runs(request, seeds=4):
    """At the lesson's own seed, and at those after it."""
    settings = [replace(request.settings, seed=request.settings.seed + k) for k in range(seeds)]
    return [request.problem.sample(request.target, each) for each in settings]


def mode_error(run):
    exact = float(read_world(run.target).posterior.weights[0])
    return mode_weight(run, PROBLEMS["toy"].parse_target(run.target)) - exact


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
        assert (run.samples[:, 0] - run.samples[:, 1]).std() < 0.8 * 0.5  # of the posterior's
        assert 0.3 < (run.samples - 0.1).norm(dim=1).mean() < 0.7  # the posterior's is 1.1


def weights(plane, digits):
    assert 4 < runs(plane, 1)[0].ess < 7
    assert rmse(runs(replace(plane, settings=replace(plane.settings, particles=512)))) < 0.09
    assert max(run.ess for run in runs(digits, 1)) < 1.5


def clones(request):
    for run in runs(request):
        assert len(run.samples.round(decimals=4).unique(dim=0)) == run.distinct_founders < 16


def noise(*three):
    for request, parted in zip(three, (False, True, True), strict=True):
        for run in runs(request):
            assert (len(run.samples.round(decimals=4).unique(dim=0)) == 128) == parted
        assert fmean(misfit(run, read_world(run.target).posterior) for run in runs(request)) < 0.3


def push(without, pushed):
    for step in without.problem.stream(without.target, without.settings):
        assert step.weight_parts is None or not step.weight_parts[:, 2].any()
    for plain, guided in zip(runs(without), runs(pushed), strict=True):
        assert guided.distinct_founders > 1.5 * plain.distinct_founders
    assert max(abs(mode_error(runs(each, 1)[0])) for each in (without, pushed)) < 0.06


def cancel(request):
    gains = torch.zeros(request.settings.particles)
    for step in request.problem.stream(request.target, request.settings):
        gains = gains[step.ancestors] + (
            0 if step.weight_parts is None else step.weight_parts[:, 1]
        )
    torch.testing.assert_close(
        gains.float(), request.problem.likelihood(request.target)(step.particles)
    )


def window(early, middle, late):
    for first, best, last in zip(runs(early), runs(middle), runs(late), strict=True):
        assert min(best.ess, 1.5 * best.distinct_founders) > 128
        assert first.ess < 64
        assert last.distinct_founders < 0.6 * best.distinct_founders


def degeneracy(untempered, tempered):
    for bad, good in zip(runs(untempered), runs(tempered), strict=True):
        assert bad.ess > 100
        assert 4 * bad.distinct_founders < good.distinct_founders
    assert mode_error(runs(untempered, 1)[0]) < -0.4
    assert abs(mode_error(runs(tempered, 1)[0])) < 0.2
    wide, narrow = (
        fmean(row["error"] for row in repeats(each, 40)) for each in (untempered, tempered)
    )
    assert wide > 2 * narrow


def convergence(few, many, nodes):
    assert mode_error(runs(few, 1)[0]) > 0.49
    assert rmse(runs(many)) < 0.035
    assert rmse(runs(nodes)) < 0.05


def error(*three):
    made = [runs(request, 1)[0] for request in three]
    some, many, few = (float(run.standard_error(lambda x: x.sum(1) < 0)) for run in made)
    assert (some, some / many) == (pytest.approx(0.05, abs=0.01), pytest.approx(4, abs=0.7))
    assert math.isnan(few)


def evidence(*four):
    exact = four[0].target.log_evidence
    low, lower, lucky, pooled = (runs(request, 1)[0].log_evidence - exact for request in four)
    assert max(low, lower) < -0.5
    assert (math.exp(lucky), pooled) == (pytest.approx(4, abs=0.3), pytest.approx(0, abs=0.08))
    assert fmean(row["log_evidence"] < exact for row in repeats(four[0], 400)) > 0.52


def power(*three):
    y = torch.tensor(three[0].target.y)
    plain, pushed, raised = (
        float(runs(r, 1)[0].mean(lambda x: (x - y).norm(dim=1))) for r in three
    )
    assert pushed == pytest.approx(plain, abs=0.1)
    assert raised < 0.65 * plain


def filtering(at_the_end, on_the_way):
    assert all(8 * a.ess < b.ess for a, b in zip(runs(at_the_end), runs(on_the_way), strict=True))


def images(guided, smc):
    def accuracy_and_ink(request):
        made = runs(request, 7)
        right = [
            torch.tensor(
                request.problem.judge(run, request.problem.stored_target(run.target)).correct
            )
            for run in made
        ]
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


def sketch(alone, with_class):
    (several,), (fours,) = (map(r.problem.class_shares, runs(r, 1)) for r in (alone, with_class))
    assert sum(share > 0.05 for share in several.values()) >= 3
    assert fours["4"] > 0.9


CLAIMS = [
    sketch,
    flow,
    guidance,
    weights,
    clones,
    noise,
    push,
    window,
    cancel,
    degeneracy,
    convergence,
    error,
    evidence,
    power,
    filtering,
    images,
]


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
        ("title: A", "title: A: b:", "line 1 holds a colon"),
        ("  - Around", "\t- Around", "tab on line"),
        ("answer: 2", "answer: 2\nopens: door", "one of microscope"),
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


def title_read(tmp_path, typed):
    (tmp_path / "mine.yaml").write_text(
        SAMPLE.replace("A flow carries noise to data", typed), "utf-8"
    )
    return read_lesson(tmp_path / "mine.yaml", PROBLEMS)["title"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r'"Note: $\alpha$, $\theta$, $\sigma$"', r"Note: $\alpha$, $\theta$, $\sigma$"),
        (r'"$\\beta$ and \"q\"\n2"', '$\\beta$ and "q"\n2'),
        ("Follow particle #3 and its copies.", "Follow particle #3 and its copies."),
        ("Ten\xa0runs", "Ten\xa0runs"),
    ],
)
def test_a_teachers_text_is_read_as_it_was_meant(tmp_path, typed, meant):
    assert title_read(tmp_path, typed) == meant


@pytest.mark.parametrize("typed", ["The # of copies", "!Important thing", "&more text"])
def test_text_that_yaml_drops_is_named(tmp_path, typed):
    with pytest.warns(TFTFWarning, match="mine.yaml, line 1: .* not shown"):
        title_read(tmp_path, typed)


def test_no_break_spaces_serve_as_layout(tmp_path):
    (tmp_path / "1-flow.yaml").write_text(
        re.sub(r"(?m)^  |(?<=^answer:) |(?<=  -) ", lambda m: "\xa0" * len(m[0]), SAMPLE), "utf-8"
    )
    assert read_lesson(tmp_path / "1-flow.yaml", PROBLEMS) == LESSONS["1-flow"]


def test_money_is_no_formula():
    assert prose("text", "From $5 to $10") == ["From $5 to $10"]


def test_comments_after_an_answer_or_a_link_and_escapes_beside_money_mean_what_they_did(tmp_path):
    commented = SAMPLE.replace("answer: 2", "answer: 2 #right").replace("=none", "=none #few")
    (tmp_path / "1-flow.yaml").write_text(commented, "utf-8")
    assert read_lesson(tmp_path / "1-flow.yaml", PROBLEMS) == LESSONS["1-flow"]
    assert title_read(tmp_path, r'"Pay $5.\nThen $6."') == "Pay $5.\nThen $6."

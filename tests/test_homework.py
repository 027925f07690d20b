"""The homework: its notebook, unfilled, solved and solved wrongly, and the exercises' solutions.

As for a student, the seeds are drawn at random.
"""

import ast
import json
import re
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest
import torch
from matplotlib.figure import Figure

import tftf
from tests.app.tabs import tabs_of
from tftf.app.requests import read_link

HOMEWORK = Path(__file__).parent.parent / "homework"
if not (HOMEWORK / "solutions").is_dir():
    pytest.skip("The homework's solutions have been removed.", allow_module_level=True)


def read_cells(name):
    return json.loads((HOMEWORK / name).read_text(encoding="utf-8"))["cells"]


def sources(name, kind="code"):
    return ["".join(cell["source"]) for cell in read_cells(name) if cell["cell_type"] == kind]


CELLS = sources("sampler.ipynb")
SETUP, *EXERCISES = sources("solutions/exercises.ipynb")
SOLVED = (HOMEWORK / "solutions" / "blanks.py").read_text(encoding="utf-8")
SOLUTIONS = {
    node.name: ast.get_source_segment(SOLVED, node)
    for node in ast.parse(SOLVED).body
    if isinstance(node, ast.FunctionDef)
}
CHECKS = SimpleNamespace(**runpy.run_path(str(HOMEWORK / "checks.py")))

# The blank, a piece of its solution, what a student writes instead, and a piece of the advice.
MISTAKES = {
    "no tempering": ("look_ahead", "power * ", "", "power λ(t) is missing"),
    "likelihood of x": ("look_ahead", "(estimate)", "(x)", "not of x itself"),
    "t for 1 - t": ("look_ahead", "(1 - t) * v", "t * v", "time that is left"),
    "detached v": ("look_ahead", "* v", "* v.detach()", "Do not detach"),
    "no return": ("look_ahead", "return ", "", "returns nothing"),
    "no h/q": ("update_weights", " + log_ratio", "", "h/q is missing"),
    "h/q subtracted": ("update_weights", "+ log_ratio", "- log_ratio", "so it is added"),
    "g piles up": ("update_weights", " - log_g_before", "", "previous g"),
    "g not inherited": ("resample", "log_g[parents]", "log_g", "parent's log_g"),
    "gradient not inherited": ("resample", "gradient[parents]", "gradient", "parent's gradient"),
    "weights kept": ("resample", "log_mean.repeat(count)", "log_w[parents]", "mean of the old"),
    "weights reset": ("resample", "log_mean.repeat(count)", "torch.zeros(count)", "p(y) is lost"),
    "underflow": ("resample", "log_w.logsumexp(0)", "log_w.exp().sum().log()", "underflow"),
    "fixed U": ("resample", "torch.rand(1)", "0.25", "Draw U anew"),
    "K values of U": ("resample", "torch.rand(1)", "torch.rand(count)", "single random number"),
    "no guidance": ("guided_move", " + sigma**2 * gradient", "", "shift should be"),
    "variance for σ": ("guided_move", "sigma * torch", "sigma**2 * torch", "standard deviations"),
    "shared noise": ("guided_move", "randn_like(mean)", "randn(len(mean), 1)", "independent"),
    "in place": ("guided_move", "mean + sigma**2 * gradient", "mean.add_(gradient)", "a += b"),
    "q/h": ("log_h_over_q", "log_h - log_q", "log_q - log_h", "sign is wrong"),
    "no half": ("log_h_over_q", "(2 * sigma**2)", "sigma**2", "2σ²"),
    "no sum": ("log_h_over_q", ".sum(1)", "", "shape (3,)"),
    "no correction": ("final_weights", " + log_likelihood(x) - log_g", "", "correction is missing"),
    "last g kept": ("final_weights", " - log_g", "", "counted twice"),
}


def wrong_solution(mistake):
    blank, right, wrong, _ = MISTAKES[mistake]
    assert right in SOLUTIONS[blank]
    return {blank: SOLUTIONS[blank].replace(right, wrong)}


def run_notebook(solutions):
    """Run the cells in order, with each of `solutions` pasted over the function of its name."""
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "checks", CHECKS)
        patch.setattr(plt, "subplots", lambda: (figure := Figure(), figure.subplots()))
        for cell in CELLS:
            first = ast.parse(cell).body[0]
            if isinstance(first, ast.FunctionDef) and first.name in solutions:
                cell = cell.replace(ast.get_source_segment(cell, first), solutions[first.name])
            exec(cell, names)
    return names


@pytest.fixture(scope="module", autouse=True)
def _random_seed():
    with torch.random.fork_rng(devices=[]):
        print("The seed of torch is", torch.seed())
        yield


@pytest.fixture(scope="module")
def solved():
    return run_notebook(SOLUTIONS)


@pytest.mark.slow
def test_the_solution_passes_every_check(solved):
    assert solved["mine"].shape == solved["library"].shape == (solved["RUNS"], 5)


@pytest.mark.parametrize("filled", range(6))
def test_it_stops_at_the_first_unfilled_blank(filled):
    with pytest.raises(NotImplementedError, match=f"Blank {filled + 1} is not filled in yet"):
        run_notebook(dict(list(SOLUTIONS.items())[:filled]))


@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_check_of_a_blank_names_the_mistake(mistake):
    blank, _, _, advice = MISTAKES[mistake]
    number = list(SOLUTIONS).index(blank) + 1
    with pytest.raises(CHECKS.CheckError, match=f"^Blank {number}: .*{re.escape(advice)}"):
        run_notebook(SOLUTIONS | wrong_solution(mistake))


@pytest.mark.slow
@pytest.mark.parametrize("mistake", ["no h/q", "q/h", "g not inherited", "no correction"])
def test_the_last_two_checks_catch_a_mistake_on_their_own(solved, monkeypatch, mistake):
    ((blank, source),) = wrong_solution(mistake).items()
    monkeypatch.setitem(solved, blank, None)  # so that the right one comes back afterwards
    exec(source, solved)
    # Half the notebook's runs save time, and their wider bounds only make it harder to catch.
    runs = torch.tensor([solved["my_estimates"]() for _ in range(solved["RUNS"] // 2)])
    with pytest.raises(CHECKS.CheckError, match="too far from the exact values"):
        CHECKS.against_exact(solved["NAMES"], runs, solved["exact"], solved["step_error"])
    with pytest.raises(CHECKS.CheckError, match="too far from the library values"):
        CHECKS.against_library(solved["NAMES"], runs, solved["library"])


@pytest.mark.parametrize(("factor", "message"), [(20, "scatter 20 times"), (torch.nan, "too far")])
@pytest.mark.slow
def test_wild_estimates_do_not_pass_by_their_wide_bounds(solved, factor, message):
    library = solved["library"]
    wild = library.mean(0) + factor * (library - library.mean(0))
    with pytest.raises(CHECKS.CheckError, match=message):
        CHECKS.against_library(solved["NAMES"], wild, library)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 9))
def test_the_solution_of_an_exercise_holds(number):
    exec(f"{SETUP}\n{EXERCISES[number - 1]}", {})


def test_the_links_of_exercise_6_open(toy):
    text = "\n".join(sources("solutions/exercises.ipynb", "markdown"))
    requests = [read_link(link, tabs_of(toy)) for link in re.findall(r"\?problem=.*", text)]
    assert [each.settings.method for each in requests] == ["flowchef", "tftf"]
    assert all(str(each.target) in EXERCISES[5] for each in requests)


@pytest.mark.parametrize("name", ["sampler.ipynb", "solutions/exercises.ipynb"])
def test_no_outputs_are_stored(name):
    assert not any(cell.get("outputs") for cell in read_cells(name))


@pytest.mark.slow
def test_the_library_takes_the_students_time_steps(solved, monkeypatch):
    sample, runs = tftf.sample, []
    monkeypatch.setattr(
        tftf, "sample", lambda *given: runs.append(sample(*given, record=999)) or runs[0]
    )
    solved["library_estimates"]()
    steps = solved["STEPS"]
    assert [step.t for step in runs[0].history] == pytest.approx(
        [n / steps for n in range(steps + 1)]
    )
    assert runs[0].settings.data_scale == 1

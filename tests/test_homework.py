"""The homework: its notebook, unfilled, solved and solved wrongly, and the exercises' solutions.

As for a student, the seeds are drawn at random.
"""

import ast
import json
import re
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
import torch
from matplotlib.figure import Figure

import tftf

HOMEWORK = Path(__file__).parent.parent / "homework"
if not (HOMEWORK / "solutions").is_dir():
    pytest.skip("The homework's solutions have been removed.", allow_module_level=True)


def read_cells(name):
    return json.loads((HOMEWORK / name).read_text(encoding="utf-8"))["cells"]


def sources(name, kind="code"):
    return ["".join(cell["source"]) for cell in read_cells(name) if cell["cell_type"] == kind]


*CELLS, OPTIONAL = sources("sampler.ipynb")
SETUP, *EXERCISES = sources("solutions/exercises.ipynb")
SOLVED = (HOMEWORK / "solutions" / "blanks.py").read_text(encoding="utf-8")
SOLUTIONS = {
    node.name: ast.get_source_segment(SOLVED, node)
    for node in ast.parse(SOLVED).body
    if isinstance(node, ast.FunctionDef)
}
CHECKS = SimpleNamespace(**runpy.run_path(str(HOMEWORK / "checks.py")))
MIXTURE = SimpleNamespace(**runpy.run_path(str(HOMEWORK / "mixture.py")))
BLANKS = dict(zip(SOLUTIONS, (1, 2, 3, 3, 4, 5, 6), strict=True))

LOG_SUM = "np.logaddexp.reduce(log_w)"
# The blank, a piece of its solution, what a student writes instead, and a piece of the advice.
MISTAKES = {
    "no tempering": ("look_ahead", "power * ", "", "power λ(t) is missing"),
    "likelihood of x": ("look_ahead", "(estimate)", "(x)", "not of x itself"),
    "t for 1 - t": ("look_ahead", "(1 - t) * v", "t * v", "time that is left"),
    "τ fixed": ("look_ahead", "tempering * ", "4 * ", "in place of 4"),
    "no return": ("look_ahead", "return ", "", "returns nothing"),
    "no h/q": ("update_weights", " + log_ratio", "", "h/q is missing"),
    "h/q subtracted": ("update_weights", "+ log_ratio", "- log_ratio", "so it is added"),
    "g piles up": ("update_weights", " - log_g_before", "", "previous g"),
    "g not inherited": ("resample", "log_g[parents]", "log_g", "parent's log_g"),
    "gradient not inherited": ("resample", "gradient[parents]", "gradient", "parent's gradient"),
    "weights kept": ("resample", "np.full(count, log_mean)", "log_w[parents]", "mean of the old"),
    "weights reset": ("resample", "np.full(count, log_mean)", "np.zeros(count)", "p(y) is lost"),
    "one weight": ("resample", "np.full(count, log_mean)", "log_mean", "shapes they came in"),
    "underflow": ("resample", LOG_SUM, "np.log(np.exp(log_w).sum())", "underflow"),
    "0/0": ("pick_parents", LOG_SUM, "np.log(np.exp(log_w).sum())", "underflow"),
    "not normalised": ("pick_parents", f" - {LOG_SUM}", "", "Normalise the weights"),
    "float parents": ("pick_parents", "count - 1)", "count - 1.0)", "must be integers"),
    "fixed U": ("pick_parents", "rng.random()", "0.25", "Draw U anew"),
    "seeded U": ("pick_parents", "rng.", "np.random.default_rng(0).", "Draw U anew"),
    "K values of U": ("pick_parents", "random()", "random(count)", "single random number"),
    "global U": ("pick_parents", "rng.", "np.random.", "the argument rng"),
    "no guidance": ("guided_move", " + sigma**2 * gradient", "", "shift should be"),
    "variance for σ": ("guided_move", "sigma * rng", "sigma**2 * rng", "standard deviations"),
    "shared noise": ("guided_move", "mean.shape", "(len(mean), 1)", "independent"),
    "one draw": ("guided_move", "mean.shape", "2", "noise of its own"),
    "uniform noise": ("guided_move", "standard_normal", "random", "standard normal"),
    "global noise": ("guided_move", "rng.", "np.random.", "the argument rng"),
    "seeded noise": ("guided_move", "rng.", "np.random.default_rng(0).", "the argument rng"),
    "in place": ("guided_move", "return mean +", "mean += gradient; return mean +", "a += b"),
    "q/h": ("log_h_over_q", "log_h - log_q", "log_q - log_h", "sign is wrong"),
    "no half": ("log_h_over_q", "(2 * sigma**2)", "sigma**2", "2σ²"),
    "no sum": ("log_h_over_q", ".sum(axis=1)", "", "shape (3,)"),
    "no axis": ("log_h_over_q", "axis=1", "", "needs axis=1"),
    "wrong axis": ("log_h_over_q", "axis=1", "axis=0", "needs axis=1"),
    "no correction": ("final_weights", " + log_likelihood(x) - log_g", "", "correction is missing"),
    "last g kept": ("final_weights", " - log_g", "", "counted twice"),
}


def wrong_solution(mistake):
    blank, right, wrong, _ = MISTAKES[mistake]
    assert right in SOLUTIONS[blank]
    return {blank: SOLUTIONS[blank].replace(right, wrong)}


def filled_cells(solutions):
    """The required cells, with each of `solutions` pasted over the function of its name."""
    for cell in CELLS:
        first = ast.parse(cell).body[0]
        if isinstance(first, ast.FunctionDef) and first.name in solutions:
            cell = cell.replace(ast.get_source_segment(cell, first), solutions[first.name])
        yield cell


def run_notebook(solutions):
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "checks", CHECKS)
        patch.setitem(sys.modules, "mixture", MIXTURE)
        patch.setattr(plt, "subplots", lambda: (figure := Figure(), figure.subplots()))
        for cell in filled_cells(solutions):
            exec(cell, names)
    return names


def run_without_the_package(code, folder):
    """Run code in a new Python in which torch, tftf and SciPy cannot be imported."""
    start = (
        "import sys\nsys.modules.update(torch=None, tftf=None, scipy=None)\n"
        "import matplotlib\nmatplotlib.use('agg')\n"
    )
    done = subprocess.run(
        [sys.executable, "-B", "-X", "utf8", "-"],
        input=start + code,
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    print(done.stdout)
    return done.stdout


def against_exact(solved, runs):
    given = (solved[name] for name in ("exact", "step_error", "usual_spread"))
    CHECKS.against_exact(solved["NAMES"], runs, *given)


@pytest.fixture(scope="module")
def solved():
    return run_notebook(SOLUTIONS)


@pytest.mark.slow
def test_the_solution_passes_every_check(solved):
    assert solved["runs"].shape == (solved["RUNS"], 5)


@pytest.mark.slow
def test_the_notebook_needs_only_numpy_and_matplotlib():
    printed = run_without_the_package("\n".join([*filled_cells(SOLUTIONS), OPTIONAL]), HOMEWORK)
    assert "agrees with the exact answer" in printed
    assert "This optional exercise needs the package" in printed


@pytest.mark.parametrize(("filled", "blank"), list(enumerate(BLANKS.values())))
def test_it_stops_at_the_first_unfilled_blank(filled, blank):
    with pytest.raises(NotImplementedError, match=f"Blank {blank} is not filled in yet"):
        run_notebook(dict(list(SOLUTIONS.items())[:filled]))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # NumPy's own, when weights underflow
@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_check_of_a_blank_names_the_mistake(mistake):
    blank, _, _, advice = MISTAKES[mistake]
    number = BLANKS[blank]
    with pytest.raises(CHECKS.CheckError, match=f"^Blank {number}: .*{re.escape(advice)}"):
        run_notebook(SOLUTIONS | wrong_solution(mistake))


@pytest.mark.slow
@pytest.mark.parametrize("mistake", ["no h/q", "q/h", "g not inherited", "no correction"])
def test_the_last_check_catches_a_mistake_on_its_own(solved, monkeypatch, mistake):
    ((blank, source),) = wrong_solution(mistake).items()
    monkeypatch.setitem(solved, blank, None)  # so that the right one comes back afterwards
    exec(source, solved)
    runs = np.array([solved["my_estimates"]() for _ in range(solved["RUNS"])])
    with pytest.raises(CHECKS.CheckError, match="too far from the exact values"):
        against_exact(solved, runs)


@pytest.mark.parametrize(("factor", "message"), [(20, "scatter 20 times"), (np.nan, "too far")])
@pytest.mark.slow
def test_wild_estimates_do_not_pass_by_their_wide_bounds(solved, factor, message):
    wild = solved["exact"] + factor * np.outer(np.linspace(-1, 1, 24), solved["usual_spread"])
    with pytest.raises(CHECKS.CheckError, match=message):
        against_exact(solved, wild)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 9))
def test_the_solution_of_an_exercise_holds(number):
    run_without_the_package(f"{SETUP}\n{EXERCISES[number - 1]}", HOMEWORK / "solutions")


@pytest.mark.parametrize("name", ["sampler.ipynb", "solutions/exercises.ipynb"])
def test_no_outputs_are_stored(name):
    assert not any(cell.get("outputs") for cell in read_cells(name))


UNEVEN = [1, 5, 2], [[-1, 0], [2, 0.5], [0, -2]], [0.01, 1, 0.3]


@pytest.mark.parametrize("t", [0, 0.2, 0.8, 0.99, 1])
def test_the_flow_is_the_librarys(t):
    x = np.random.default_rng(0).normal(0, 3, (200, 2))
    times = torch.full((len(x),), t, dtype=torch.float64)
    expected = tftf.GaussianMixture(*UNEVEN).velocity(torch.tensor(x), times)
    np.testing.assert_allclose(MIXTURE.Mixture(*UNEVEN).velocity(x, t), expected, atol=1e-9)


def test_the_exact_answer_is_the_librarys():
    x, seen = np.random.default_rng(0).normal(0, 3, (200, 2)), ([0.4, 0.1], 0.3)
    problem, prior = MIXTURE.Problem(MIXTURE.Mixture(*UNEVEN), *seen), tftf.GaussianMixture(*UNEVEN)
    mine, posterior = problem.posterior, prior.posterior(*seen)
    for found, expected in [
        (problem.log_evidence, prior.log_evidence(*seen)),
        (problem.log_likelihood(x), prior.likelihood(*seen)(torch.tensor(x))),
        (mine.weights, posterior.weights),
        (mine.means, posterior.means),
        (mine.mean, posterior.mean),
        (mine.variances, posterior.covariances[:, 0, 0]),
        (mine.log_density(x), posterior.log_density(torch.tensor(x))),
        (mine.responsibilities(x), posterior.responsibilities(torch.tensor(x))),
    ]:
        np.testing.assert_allclose(found, expected, atol=1e-9)


def in_the_library(toy):
    prior = tftf.GaussianMixture(toy.prior.weights, toy.prior.means, toy.prior.variances)
    return prior.velocity, prior.likelihood(toy.y, toy.noise_variance)


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.2, 0.5, 0.79])
def test_the_gradient_is_that_of_autograd(solved, t):
    velocity, log_likelihood = in_the_library(solved["toy"])
    points = np.random.default_rng(0).normal(0, 1.5, (200, 2))
    x = torch.tensor(points, requires_grad=True)
    log_g = solved["look_ahead"](x, velocity(x, x.new_full((len(x),), t)), t, log_likelihood, 4)
    (expected,) = torch.autograd.grad(log_g.sum(), x)
    found = solved["look_ahead_gradient"](points, t, solved["toy"], 4)
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-6)


def library_run(solved, **options):
    """The library's sampler with the student's algorithm and time steps."""
    settings = tftf.Settings(
        particles=solved["PARTICLES"],
        steps=solved["STEPS"],
        interval=(0.2, 0.8),
        tempering=4,
        noise_range=None,
        data_scale=1,
        lookahead="estimate",
        integrator="euler",
        resample_below=1,
        guidance_cap=None,
        seed=int(solved["rng"].integers(2**32)),
    )
    return tftf.sample(*in_the_library(solved["toy"]), (2,), settings, **options)


@pytest.mark.slow
def test_the_library_takes_the_students_time_steps(solved):
    run, steps = library_run(solved, record=999), solved["STEPS"]
    assert [step.t for step in run.history] == pytest.approx([n / steps for n in range(steps + 1)])
    assert run.settings.data_scale == 1


@pytest.mark.slow
def test_the_solved_sampler_agrees_with_the_librarys(solved):
    """Both have the same bias, so only chance may set them apart."""

    def library_estimates():
        run = library_run(solved)
        means = run.mean(lambda x: torch.tensor(solved["quantities"](x.double().numpy())).to(x))
        return [*means.tolist(), run.log_evidence]

    count = 100
    mine, library = (
        np.array([estimates() for _ in range(count)])
        for estimates in (solved["my_estimates"], library_estimates)
    )
    error = np.sqrt((mine.var(0, ddof=1) + library.var(0, ddof=1)) / count)
    np.testing.assert_array_less(abs(mine.mean(0) - library.mean(0)), 6 * error)
    against_exact(solved, library[: solved["RUNS"]])


@pytest.mark.slow
def test_the_optional_exercise_puts_the_students_resampling_into_the_page(solved, monkeypatch):
    page, launched, picks = tftf.page, [], []

    def unlaunched_page(*problems, **options):
        built = page(*problems, **options)
        monkeypatch.setattr(type(built), "launch", lambda _: launched.append(options["methods"]))
        return built

    def pick_parents(log_w, rng):
        picks.append(solved["pick_parents"](log_w, rng))
        return picks[-1]

    monkeypatch.setattr(tftf, "page", unlaunched_page)
    names = solved | {"pick_parents": pick_parents}
    exec(OPTIONAL, names)
    assert launched == [[names["mine"]]]
    assert picks
    assert names["run"].log_evidence == pytest.approx(solved["toy"].log_evidence, abs=1)

    weights = torch.linspace(0, 1, 500, dtype=torch.float64).softmax(0)
    first, again, other = (
        names["my_resampling"](weights, torch.Generator().manual_seed(seed)) for seed in (0, 0, 1)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)

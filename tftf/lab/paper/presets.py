"""`tuned` against `paper`, the sampler's four changes one by one, and the rivals' search."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from tftf.lab.paper.charts import Result, bars
from tftf.lab.paper.runner import Runner, settled
from tftf.lab.paper.trials import Trial, mean_of
from tftf.problems import PROBLEMS
from tftf.problems.base import Problem
from tftf.sampler.core.errors import BlowUpError
from tftf.sampler.core.settings import Settings
from tftf.sampler.methods import METHODS
from tftf.views.table import Estimate, Table, counted, root_mean_square

QUALITY = ("RMSE of the mode's weight", "ACC_E, %")  # of the toy, and of images
ABSENT = Estimate(math.nan, math.nan, 0)
CHANGES = {
    "tempering": ("tempering",),
    "guidance cap": ("guidance_cap",),
    "exponential steps": ("integrator", "steps"),
    "adaptive resampling": ("resample_below",),
}
TUNING_PARTICLES = 4
MOST_RUNGS = 5


def _has_exact_answer(problem: Problem) -> bool:
    target = problem.parse_target(problem.default_target)
    return problem.exact(target, problem.settings()) is not None


def _trials(runner: Runner, problem: Problem, settings: Settings) -> list[Trial]:
    if _has_exact_answer(problem):
        settings = replace(settings, particles=200 if runner.quick else 2000)
    settings = replace(settings, particles=runner.particles or settings.particles)
    return runner.trials(
        problem, settings, runner.count(2, 30 if _has_exact_answer(problem) else 10)
    )


def _statistics(trials: list[Trial]) -> list[Estimate]:
    if "mode_error" in trials[0]:
        quality = [root_mean_square((trial["mode_error"] for trial in trials), 4), ABSENT]
    else:
        quality = [ABSENT, mean_of(trials, "external", scale=100)]
    return [*quality, mean_of(trials, "founders"), mean_of(trials, "seconds", 2)]


def presets(runner: Runner) -> Result:
    columns = ["Run", "Runs", *QUALITY, "Distinct founders", "Seconds", "Gain of tuned"]
    table = Table("tuned against paper. The gain is in time; on the toy, in error² × time", columns)
    for problem in runner.chosen(*PROBLEMS):
        costs = []
        for preset in ("paper", "tuned"):
            trials = _trials(runner, problem, settled(problem, preset))
            statistics = _statistics(trials)
            error, *_, seconds = statistics
            costs.append(seconds.mean * (error.mean**2 if _has_exact_answer(problem) else 1))
            gain = f"{costs[0] / costs[-1]:,.0f}×" if preset == "tuned" else "–"
            name = f"{problem.title}, {preset}"
            table.rows.append([name, len(trials), *statistics, gain])
    return table, bars(table, *QUALITY, "Seconds")


def changes(runner: Runner) -> Result:
    columns = ["Run", "Runs", *QUALITY, "Distinct founders", "Seconds"]
    table = Table("The paper preset with one change of tuned's", columns)
    for problem in runner.chosen("toy"):
        paper, tuned = settled(problem, "paper"), settled(problem)
        single = {
            f"paper + {name}": replace(paper, **{key: getattr(tuned, key) for key in keys})
            for name, keys in CHANGES.items()
        }
        together = {key: getattr(tuned, key) for keys in CHANGES.values() for key in keys}
        rows = {"paper": paper, **single, "paper + all four": replace(paper, **together)}
        for name, settings in (rows | {"tuned, with its own interval": tuned}).items():
            trials = _trials(runner, problem, settings)
            table.rows.append([f"{problem.title}, {name}", len(trials), *_statistics(trials)])
    return table, bars(table, *QUALITY, "Distinct founders")


def rung(step: int) -> float:
    """The ladder of β: …, 0.3, 1, 3, 10, …"""
    return float(f"{3 if step % 2 else 1}e{step // 2}")


def climb(score: Callable[[float], float], beta: float, most: int) -> list[float]:
    """The rungs on both sides of `beta`, and up to `most` in all while an end scores best."""
    middle = round(2 * math.log10(beta))
    scores = {step: score(rung(step)) for step in (middle, middle - 1, middle + 1)}
    while len(scores) < most:
        best = max(scores, key=lambda step: (not math.isnan(scores[step]), scores[step]))
        beyond = [step for step in (best - 1, best + 1) if step not in scores]
        if not beyond:
            break
        scores[beyond[0]] = score(rung(beyond[0]))
    return [rung(step) for step in sorted(scores)]


def _tuning_score(runner: Runner, problem: Problem, settings: Settings, beta: float) -> Estimate:
    """NaN if the particles blow up."""
    on_toy = _has_exact_answer(problem)
    particles = settings.particles if on_toy else TUNING_PARTICLES
    settings = replace(settings, beta=beta, particles=particles)
    try:
        trials = runner.trials(problem, settings, runner.count(1, 10), tuning=True)
    except BlowUpError:
        return ABSENT
    return mean_of(trials, "w2", 3) if on_toy else mean_of(trials, "external", 0, 100)


def tuning(runner: Runner) -> Result:
    columns = ["W₂", "ACC_E, %"]
    seeds = counted(runner.count(1, 10), "tuning seed")
    title = f"The rivals' β, on {seeds}; images at K = {TUNING_PARTICLES}"
    table = Table(title, ["Run", *columns])
    for problem in runner.chosen(*PROBLEMS):
        sign = -1 if _has_exact_answer(problem) else 1
        for method in problem.presets.tuned_rivals:
            usual = settled(problem, method=method)
            assert not callable(usual.beta)
            score = cache(partial(_tuning_score, runner, problem, usual))
            most = 3 if runner.quick else MOST_RUNGS
            for beta in climb(lambda beta: sign * score(beta).mean, usual.beta, most):  # noqa: B023
                name = f"{problem.title}, {METHODS[method].title}, β = {beta:g}"
                found = score(beta)
                if found is ABSENT:
                    name += " (blew up)"
                cells = [found, ABSENT] if _has_exact_answer(problem) else [ABSENT, found]
                table.rows.append([name, *cells])
    return table, bars(table, *columns)

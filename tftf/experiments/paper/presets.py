"""`tuned` against `paper`, each of its four changes alone, and the rivals' grid search."""

from dataclasses import replace

from tftf.core.methods import METHODS
from tftf.core.settings import Settings
from tftf.experiments.paper.charts import Result, bars
from tftf.experiments.paper.lab import Lab, Trial, mean_of
from tftf.experiments.table import Estimate, Table, root_mean_square
from tftf.problems import PROBLEMS
from tftf.problems.base import Problem

QUALITY = "Toy: RMSE of the mode's weight; images: ACC_E, %"
CHANGES = {
    "tempering": ("tempering",),
    "guidance cap": ("guidance_cap",),
    "exponential steps": ("integrator", "steps"),
    "adaptive resampling": ("resample_below",),
}
BETA_FACTORS = (1 / 3, 1, 3)


def _trials(lab: Lab, problem: Problem, settings: Settings) -> list[Trial]:
    if problem.name == "toy":
        settings = replace(settings, particles=200 if lab.quick else 2000)
    return lab.trials(problem, settings, lab.count(2, 30 if problem.name == "toy" else 10))


def _figures(trials: list[Trial]) -> list[Estimate]:
    if "mode_error" in trials[0]:
        quality = root_mean_square((trial["mode_error"] for trial in trials), 4)
    else:
        quality = mean_of(trials, "external", scale=100)
    return [quality, mean_of(trials, "founders"), mean_of(trials, "seconds", 2)]


def presets(lab: Lab) -> Result:
    columns = ["Run", "Runs", QUALITY, "Distinct founders", "Seconds", "Gain of tuned"]
    table = Table("tuned against paper. The gain is in time; on the toy, in error² × time", columns)
    for problem in lab.chosen(*PROBLEMS):
        costs = []
        for preset in ("paper", "tuned"):
            trials = _trials(lab, problem, problem.settings(preset))
            quality, founders, seconds = _figures(trials)
            costs.append(seconds.mean * (quality.mean**2 if problem.name == "toy" else 1))
            gain = f"{costs[0] / costs[-1]:,.0f}×" if preset == "tuned" else "–"
            name = f"{problem.title}, {preset}"
            table.rows.append([name, len(trials), quality, founders, seconds, gain])
    return table, bars(table, QUALITY, "Seconds")


def changes(lab: Lab) -> Result:
    columns = ["Run", "Runs", QUALITY, "Distinct founders", "Seconds"]
    table = Table("The paper preset with one change of tuned's", columns)
    for problem in lab.chosen("toy"):
        paper, tuned = problem.settings("paper"), problem.settings()
        single = {
            f"paper + {name}": replace(paper, **{key: getattr(tuned, key) for key in keys})
            for name, keys in CHANGES.items()
        }
        together = {key: getattr(tuned, key) for keys in CHANGES.values() for key in keys}
        rows = {"paper": paper, **single, "paper + all four": replace(paper, **together)}
        for name, settings in (rows | {"tuned, with its own window": tuned}).items():
            trials = _trials(lab, problem, settings)
            table.rows.append([f"{problem.title}, {name}", len(trials), *_figures(trials)])
    return table, bars(table, QUALITY, "Distinct founders")


def tuning(lab: Lab) -> Result:
    """Around each rival's present β. If an end of the grid wins, move β there and run it again."""
    count, score = lab.count(1, 10), "Toy: W₂; images: ACC_E, %"
    table = Table(f"The rivals' β, on {count} tuning seeds", ["Run", score])
    for problem in lab.chosen(*PROBLEMS):
        for method in problem.rivals["tuned"]:
            usual = problem.settings(method=method)
            for factor in BETA_FACTORS:
                beta = float(f"{factor * usual.beta:.2g}")  # type: ignore[operator]
                trials = lab.trials(problem, replace(usual, beta=beta), count, tuning=True)
                on_toy = problem.name == "toy"
                value = mean_of(trials, "w2", 3) if on_toy else mean_of(trials, "external", 1, 100)
                table.rows.append(
                    [f"{problem.title}, {METHODS[method].title}, β = {beta:g}", value]
                )
    return table, bars(table, score)

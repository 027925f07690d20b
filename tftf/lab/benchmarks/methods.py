"""Every method at one number of network calls, on exact posteriors and on MNIST."""

import math
import warnings
from dataclasses import replace
from statistics import fmean, median

from tftf.lab.benchmarks.posteriors import SHAPES, linear_task
from tftf.lab.benchmarks.truth import Task, random_seeds
from tftf.problems.loading import load_problem
from tftf.sampler.checks.survey import Survey
from tftf.sampler.core.errors import TFTFError, TFTFWarning
from tftf.sampler.core.settings import Settings
from tftf.sampler.methods import METHODS
from tftf.sampler.plan import Plan, place_of, start
from tftf.sampler.runs.run import Run, drain
from tftf.sampler.sampling import own_plan
from tftf.views.table import Table, progress

KINDS = ("Plain", "Sharp reading", "Half of 32 seen")
CALLS, CALLS_ON_MNIST = 100_000, 1_600  # on MNIST, those of the preset
BETAS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
ALPHAS = (0.5, 1, 2, 4)
TUNING_SEEDS = range(3)


def _within(plan: Plan, calls: int) -> Run:
    """With as many particles as those calls allow. Those that chose the settings do not count."""

    def run(particles: int) -> Run:
        sized = replace(plan, settings=replace(plan.settings, particles=particles), check=False)
        return drain(start(sized), sized)

    each = (run(4).calls.total - plan.tuning.calls.total) / 4
    return run(max(1, round(calls / each)))


class _Trials:
    """A few problems of one kind. Each flow is surveyed once, for all methods."""

    def __init__(self, kind: str, seeds: range) -> None:
        self.tasks = {seed: linear_task(SHAPES[kind], seed) for seed in seeds}
        self.surveys = {
            seed: Survey(task.velocity, (len(task.truth.mean),), place_of("cpu"), True)
            for seed, task in self.tasks.items()
        }

    def errors(self, settings: Settings) -> list[float]:
        return [
            self._error(task, replace(settings, seed=seed)) for seed, task in self.tasks.items()
        ]

    def _error(self, task: Task, settings: Settings) -> float:
        """Of the mean and the deviation together, in the posterior's deviations."""
        survey = self.surveys[settings.seed]
        try:
            plan = own_plan(
                task.velocity,
                task.log_likelihood,
                survey.shape,
                settings,
                check=False,
                survey=survey,
            )
            errors = task.truth.errors(_within(plan, CALLS))
        except TFTFError:  # the particles blew up
            return math.inf
        return math.hypot(errors.mean, errors.width - 1)


def _tuned(method: str, trials: _Trials, quick: bool) -> Settings:
    """A rival gets its best β, or FK steering its best α. TFTF keeps its defaults."""
    options = [Settings(method=method)]
    if method == "fk" and not quick:
        options = [Settings(method=method, alpha=alpha) for alpha in ALPHAS]
    elif method != "tftf" and METHODS[method].uses("beta") and not quick:
        options = [Settings(method=method, beta=beta) for beta in BETAS]
    return min(options, key=lambda settings: median(trials.errors(settings)))


def _accuracies(method: str, seeds: range) -> list[float]:
    mnist, found = load_problem("mnist"), []
    for seed in seeds:
        target = mnist.parse_target(seed % 10)
        run = _within(mnist.plan(target, mnist.settings(method=method, seed=seed)), CALLS_ON_MNIST)
        found.append(100 * mnist.judge(run, target).score["accuracy"])
    return found


def methods(quick: bool) -> Table:
    seeds = random_seeds(2 if quick else 20)
    table = Table(
        f"Equal calls, {len(seeds)} seeds from {seeds[0]}. The error is the median and the worst",
        ["Method", *KINDS, "MNIST, accuracy in %: mean and worst"],
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TFTFWarning)
        kinds = [(_Trials(kind, TUNING_SEEDS), _Trials(kind, seeds)) for kind in KINDS]
        for name, method in progress(list(METHODS.items()), "Methods"):
            row = [method.title]
            for tuning, trials in kinds:
                errors = trials.errors(_tuned(name, tuning, quick))
                row.append(f"{median(errors):.2f}; {max(errors):.2f}")
            accuracies = _accuracies(name, seeds)
            table.rows.append([*row, f"{fmean(accuracies):.0f}; {min(accuracies):.0f}"])
    return table

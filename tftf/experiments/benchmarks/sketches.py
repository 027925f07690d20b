"""How well the samples fit a stroke or half a picture, and how much they differ."""

import time

import numpy as np
from PIL import Image

from tftf.core.diagnostics import mean_pairwise_distance
from tftf.experiments.table import Table, progress, with_error
from tftf.problems import load_problem
from tftf.problems.completing import ink_covered, misfit
from tftf.problems.images import ClassProblem, ImageProblem
from tftf.problems.sketch import Sketch, drawn
from tftf.views.pixels import NEGLIGIBLE, as_pixels

HALF_NOISE = 0.2


def _left_half(problem: ImageProblem, seed: int) -> Sketch:
    sample = problem.sample(None, problem.settings(particles=4, seed=seed)).resample(1)[0]
    pixels = np.array(Image.fromarray(as_pixels(sample)).convert("RGBA"))
    pixels[:, len(pixels) // 2 :] = 0
    return Sketch.of(Image.fromarray(pixels), problem.shape, HALF_NOISE)


def _measure(problem: ImageProblem, sketch: Sketch, seed: int) -> list[float]:
    settings, start = problem.settings_for(sketch, "tuned", {"seed": seed}), time.perf_counter()
    run = problem.sample(sketch, settings)
    seconds, undimmed = time.perf_counter() - start, run.weights * len(run.weights) >= NEGLIGIBLE
    classes = np.nan
    if isinstance(problem, ClassProblem):
        classes = len(problem.classify(run.samples[undimmed]).unique())
    return [
        misfit(run, sketch, problem.resize) / sketch.noise,
        100 * ink_covered(run, sketch, problem.resize),
        classes,
        mean_pairwise_distance(run.samples),
        seconds,
    ]


def sketches(quick: bool) -> Table:
    digits, faces = load_problem("mnist"), load_problem("celebahq")
    assert isinstance(digits, ImageProblem)
    assert isinstance(faces, ImageProblem)
    seeds = range(1 if quick else 3)
    ready = [drawn(strokes, digits.shape) for strokes in digits.ready_sketches.values()]
    cases = {
        "MNIST, the ready strokes": (digits, ready * len(seeds)),
        "Half a digit": (digits, [_left_half(digits, seed) for seed in seeds]),
        "Half a face": (faces, [_left_half(faces, seed) for seed in seeds]),
    }
    columns = ["Misfit / noise", "Ink covered, %", "Classes undimmed", "Pairwise L2", "Seconds"]
    table = Table("Sketches, with the settings that they bring", ["Observed", "Runs", *columns])
    for name, (problem, targets) in cases.items():
        rows = [_measure(problem, each, seed) for seed, each in enumerate(progress(targets, name))]
        table.rows.append([name, len(rows), *(with_error(c, 2) for c in zip(*rows, strict=True))])
    return table

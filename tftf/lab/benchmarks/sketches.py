"""Whether the samples follow a drawn digit, a short stroke, and the kept part of a picture."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
from PIL import Image
from torch import Tensor

from tftf.app.tabs import tab_for
from tftf.lab.benchmarks.pictures import share_right
from tftf.lab.inputs import drawings, fresh_seeds
from tftf.lab.training.recipes import DATA_SETS
from tftf.models.faces.traits import TRAITS
from tftf.problems.completing import SketchLikelihood, misfit
from tftf.problems.images import ImageProblem, image_problem
from tftf.problems.loading import load_problem
from tftf.problems.pictures.sketch import Sketch, drawn
from tftf.sampler.runs.run import Run
from tftf.views.pixels import NEGLIGIBLE, as_pixels
from tftf.views.table import Estimate, Table, progress, with_worst

PEN_WIDTH = 2 / 25  # of the pad, as in the page
REAL_PICTURES = 8
MOUTH = (slice(39, 57), slice(16, 48))
Row = tuple[str, int, str, Estimate]


def _runs(problem: ImageProblem, sketches: list[Sketch], seed: int) -> list[Run]:
    """With the settings that the page gives them."""
    changes = [tab_for(problem).opening_changes | {"seed": seed + k} for k in range(len(sketches))]
    return [
        problem.sample(sketch, problem.settings_for(sketch, "tuned", each))
        for sketch, each in zip(progress(sketches, problem.title), changes, strict=True)
    ]


def _strokes(quick: bool, seed: int) -> Iterator[Row]:
    problem, count = image_problem(load_problem("mnist")), 2 if quick else None

    def with_the_pen(lines: list[list[tuple[float, float]]]) -> Sketch:
        return drawn([((255, 255, 255), PEN_WIDTH, line) for line in lines], problem.pad.shape)

    digits = [(with_the_pen(each["strokes"]), each["digit"]) for each in drawings("digits")[:count]]
    with_class = [replace(sketch, also=problem.parse_target(digit)) for sketch, digit in digits]
    alone = [sketch for sketch, _ in digits]
    for name, sketches in (("A whole digit", alone), ("The same with its class", with_class)):
        runs = _runs(problem, sketches, seed)
        right = [share_right(problem, *pair) for pair in zip(runs, with_class, strict=True)]
        ink = [run.mean(lambda x: (x > 0).flatten(1)).mean().item() for run in runs]
        yield name, len(runs), "Read as that digit, %", with_worst(right, 1, 100)
        yield name, len(runs), "Share of ink, %", with_worst(ink, 1, 100, low_is_good=True)
    runs = _runs(
        problem, [with_the_pen(each["strokes"]) for each in drawings("parts")[:count]], seed
    )
    kinds = [
        sum(share * len(run.weights) >= NEGLIGIBLE for share in problem.class_shares(run).values())
        for run in runs
    ]
    yield "A short stroke", len(runs), "Different digits", with_worst(kinds, 1)


def _without(image: Tensor, part: tuple[slice, ...]) -> Sketch:
    pixels = np.array(Image.fromarray(as_pixels(image)).convert("RGBA"))
    pixels[part] = 0
    return Sketch.of(Image.fromarray(pixels), tuple(image.shape))


def _real_pictures(quick: bool, data: Path, seed: int) -> Iterator[Row]:
    count, rng = 1 if quick else REAL_PICTURES, Random(seed)
    for name, source in DATA_SETS.items():
        problem, held_out = image_problem(load_problem(name)), source.read(data).test
        images, part = held_out.images(), (slice(None), slice(problem.shape[-1] // 2, None))
        label, asks_a_smile = f"Half a picture of {problem.title}", not problem.choices
        if asks_a_smile:
            images, part = images[~TRAITS["smiling"].holds(held_out.labels)], MOUTH
            label = "A serious face without its mouth, and “smiling”"
        sketches = [_without(images[k], part) for k in rng.sample(range(len(images)), count)]
        if asks_a_smile:
            sketches = [replace(each, also=problem.parse_target("smiling")) for each in sketches]
        pairs = list(zip(_runs(problem, sketches, seed), sketches, strict=True))
        errors = [misfit(run, SketchLikelihood(sketch, problem.resize)) for run, sketch in pairs]
        yield label, count, "RMS error of the kept part", with_worst(errors, 3, low_is_good=True)
        if asks_a_smile:
            smiles = [share_right(problem, *pair) for pair in pairs]
            yield label, count, "Smiling, %", with_worst(smiles, 0, 100)


def sketches(quick: bool, data: Path | None = None) -> Table:
    (seed,) = fresh_seeds(1)
    rows = [*_strokes(quick, seed), *(_real_pictures(quick, data, seed) if data else ())]
    title = f"Sketches as the page runs them, from seed {seed}"
    return Table(title, ["Observed", "Runs", "Measure", "Value"], list(rows))

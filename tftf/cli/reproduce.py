"""Run one of the paper's experiments, and write its table and its figure."""

import argparse
import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any

from tftf.cli.parser import add_clip, add_device, add_flows, add_force, add_model, checked
from tftf.problems import problem_name
from tftf.problems.variants import MODELS
from tftf.sampler.core.errors import BlowUpError, TFTFError
from tftf.sampler.core.fields import Whole, choose, normalise
from tftf.sampler.core.settings import FIELDS
from tftf.sampler.support.durations import spell_duration
from tftf.sampler.support.extras import require
from tftf.sampler.support.files import check_writable, make_folder, write_file

# Each names a function in tftf.lab.paper.
OF_ONE_PROBLEM = {
    "toy": "toy.methods",
    "nodes": "toy.nodes",
    "mnist": "tables.mnist",
    "cifar10": "tables.cifar10",
    "celebahq": "tables.celebahq",
}
EXPERIMENTS = OF_ONE_PROBLEM | {
    "claims": "claims.claims",
    "importance": "tables.importance",
    "accelerated": "tables.accelerated",
    "cost": "tables.cost",
    "alpha": "ablations.alpha",
    "particles": "ablations.particles",
    "window": "ablations.window",
    "presets": "presets.presets",
    "changes": "presets.changes",
    "tuning": "presets.tuning",
}
ENDINGS = ("md", "csv", "png")
FEATURES = ("auto", "inception", "judge")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", metavar="NAME", nargs="+", help=f"{', '.join(EXPERIMENTS)}, or all")
    add("--quick", action="store_true", help="few runs, for a rough figure")
    add("--runs", metavar="R", type=checked(Whole(1, 1000), "--runs"), help="for each row")
    add("--preset", metavar="tuned|paper", default="tuned", help="paper: the appendix's settings")
    for name, letter in (("nodes", "M"), ("particles", "K")):
        add(
            f"--{name}",
            metavar=letter,
            type=checked(FIELDS[name], f"--{name}"),
            help="in place of the experiment's own",
        )
    add("--estimate", action="store_true", help="only say how long it would take")
    add("--problem", metavar="P", action="append", default=[], help="in place of the usual ones")
    add("--out", metavar="DIR", type=Path, default=Path("results"), help="default: results")
    add("--data", metavar="DIR", type=Path, help="the data sets, for the intra-class W₂")
    help = "for CIFAR-10's score and W₂; auto is Inception-v3 if it can be downloaded"
    add("--features", metavar="|".join(FEATURES), default="auto", help=help)
    add_model(parser)
    add_flows(parser)
    add_clip(parser)
    add_force(parser)
    add_device(parser)


def _experiment(name: str) -> Callable[..., Any]:
    module, function = EXPERIMENTS[name].split(".")
    return getattr(import_module(f"tftf.lab.paper.{module}"), function)


def _on_the_model(arguments: argparse.Namespace, device: Any) -> dict[str, Any]:
    """The problems that have the chosen model get it. None is loaded before it is needed."""
    from tftf.problems.loading import load_models

    model = choose("--model", arguments.model, MODELS)
    if model != "small" and arguments.flow:
        raise TFTFError(f"A flow takes the place of the model {model!r}. Drop one of them.")
    published = ("cifar10", "celebahq") if model == "published" else ()
    problems = {}
    for name, models in load_models(device, arguments.clip, arguments.flow, published).items():
        variants = [each for each in models if each.model_name == model != "small"]
        problems[name] = variants[0] if variants else models[0]
    return problems


def run(arguments: argparse.Namespace) -> None:
    names = [choose("An experiment", name, [*EXPERIMENTS, "all"]) for name in arguments.names]
    names = list(EXPERIMENTS) if "all" in names else names
    only = [problem_name(name) for name in arguments.problem]
    features, out = choose("--features", arguments.features, FEATURES), arguments.out
    if only and (fixed := [name for name in names if name in OF_ONE_PROBLEM]):
        raise TFTFError(f"The experiment {fixed[0]} has its own problem. Drop --problem.")
    require("ot", "POT", "tftf reproduce")
    preset = choose("--preset", arguments.preset, ("tuned", "paper"))

    from tftf.sampler.core.ranks import place_among_ranks
    from tftf.sampler.support.device import choose_device

    rank, ranks, device = place_among_ranks(choose_device(arguments.device))
    problems = _on_the_model(arguments, device)
    trials = make_folder(out / "trials")

    from matplotlib import rc_context

    from tftf.lab.paper.planning import planned_runs, seconds_needed
    from tftf.lab.paper.runner import Runner
    from tftf.views.export.figure import STYLE
    from tftf.views.table import progress

    sizes = {"nodes": arguments.nodes, "particles": arguments.particles}
    runner = Runner(
        problems,
        trials,
        arguments.quick,
        arguments.runs,
        only,
        arguments.data,
        features,
        preset,
        **sizes,
    )
    marks = list(only)
    if runner.as_paper:
        marks.append("paper")
    marks += [f"{letter}{size}" for letter, size in zip("MK", sizes.values(), strict=True) if size]
    if normalise(arguments.model) != "small":
        marks.append(normalise(arguments.model))
    if runner.quick:
        marks.append("quick")
    stems = {name: "-".join([name, *marks]) for name in names}
    for stem, ending in product(() if arguments.estimate else stems.values(), ENDINGS):
        check_writable(out / f"{stem}.{ending}", force=arguments.force)
    planned = planned_runs(runner, map(_experiment, names))
    if not rank:
        missing = [each for each in planned if not runner.path(*each).exists()]
        line = f"{len(missing):,} of {len(planned):,} runs are left to do"
        if missing:
            line += f", about {spell_duration(seconds_needed(missing) / ranks)}"
        print(f"{line}.", flush=True)
    if arguments.estimate:
        return
    # Ranks share only the folder. Rank 0 computes whatever is still missing when it needs it.
    for each in progress(planned[rank::ranks], "Runs"):
        with suppress(BlowUpError):  # it comes again below, where the search for β expects it
            runner.trial(*each)
    if rank:
        return
    for name in names:
        with rc_context(STYLE | {"text.parse_math": True}):  # for the ticks of log axes
            runner.warned.clear()
            table, figure = _experiment(name)(runner)
            picture = io.BytesIO()
            figure.savefig(picture, format="png", dpi=160)
        if counts := "; ".join(dict.fromkeys(runner.warned)):
            table = replace(table, warning=f"Runs that had a warning: {counts}.")
        contents = (table.markdown().encode(), table.csv().encode(), picture.getvalue())
        for ending, content in zip(ENDINGS, contents, strict=True):
            write_file(out / f"{stems[name]}.{ending}", content, force=arguments.force)
        print(f"{table.markdown()}\nSaved {out / stems[name]}.md, .csv and .png\n", flush=True)

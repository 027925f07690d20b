"""Draw weighted samples for one of the ready problems."""

import argparse
import sys
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from tftf.cli.asking import add_run, given_problem, given_target, inputs, remarks
from tftf.cli.finishing import words_apart_from, write_and_report
from tftf.cli.parser import add_force, checked, given_settings
from tftf.problems.target import Target
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Whole, normalise
from tftf.sampler.support.files import check_writable, has_ending
from tftf.views.export import format_of, render

if TYPE_CHECKING:
    from tftf.problems.base import Problem
    from tftf.sampler.core.ranks import Ranks
    from tftf.sampler.runs.run import Run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run(parser)
    help = "where to save the run; an ending of `tftf export` gives that format"
    parser.add_argument("--out", metavar="RUN.npz", help=help)
    add_force(parser)
    parser.add_argument(
        "--record",
        metavar="FRAMES",
        type=checked(Whole(0, 10**6), "--record"),
        help="steps to keep in --out, for replay and export; default: up to 100, as size allows",
    )


def run(arguments: argparse.Namespace) -> None:
    out, kind = arguments.out, "npz"
    if out is not None:
        check_writable(out, *inputs(arguments), force=arguments.force)
        kind = format_of(out) if has_ending(out) else kind

    from tftf.sampler.core.ranks import join_ranks
    from tftf.sampler.runs.run import warn_if_collapsed
    from tftf.sampler.support.device import choose_device

    with join_ranks(choose_device(arguments.device)) as (ranks, device):
        problem = given_problem(arguments, device)
        target = given_target(problem, arguments)
        for remark in () if ranks.rank else remarks(problem, target, arguments):
            print(remark, file=sys.stderr)
        result = _sample(problem, target, arguments, ranks)
    if not result:
        return

    def report() -> None:
        _report(problem, target, result)
        warn_if_collapsed(result)

    if out is None:
        report()
        return
    with words_apart_from(out):
        content = partial(render, result)
        write_and_report(out, content, report, kind=kind, whole_kind="npz", force=arguments.force)
        print(f"Saved {out}")


def _sample(
    problem: "Problem", target: Target, arguments: argparse.Namespace, ranks: "Ranks"
) -> "Run | None":
    """The run, on rank 0."""
    from tftf.app.limits import check_size, quota_of
    from tftf.sampler.runs.history import frames_that_fit
    from tftf.sampler.sampling import across_ranks, carry_out

    settings = problem.settings_for(target, arguments.preset, given_settings(arguments))
    check_size(quota_of(problem), settings, served=False)
    if arguments.record and ranks.count > 1:
        raise TFTFError("A run over several ranks keeps no history. Drop --record.")
    fitting = frames_that_fit(settings.total, problem.shape) if ranks.count == 1 else 0
    frames = (fitting if arguments.record is None else arguments.record) if arguments.out else 0
    watched = sys.stderr.isatty() and not ranks.rank
    plan = replace(problem.plan(target, settings), preset=normalise(arguments.preset))
    if ranks.count == 1:
        return carry_out(plan, frames, watched, small=bool(frames))
    return across_ranks(plan, ranks, watched)


def _report(problem: "Problem", target: Target, result: "Run") -> None:
    from tftf.problems.pictures.sketch import Sketch
    from tftf.problems.pictures.text import as_text
    from tftf.views.result import remark_on, result_line
    from tftf.views.subject import Subject

    asked = f" target {target.headline}," if target.headline else ""
    print(f"{problem.title},{asked} seed {result.settings.seed}")
    if about := Subject.of(problem, target, result).about:
        print(f"  {about}")
    for detail in target.details:
        print(f"  {detail}")
    for line in as_text(target) if isinstance(target, Sketch) else ():
        print(f"  {line}")
    for figure in result_line(result, verdict := problem.judge(result, target)):
        print(f"  {figure.label:<32}{figure.value}  {figure.note}".rstrip())
    if shares := [
        f"{name}: {share:.0%}" for name, share in verdict.shares.items() if share > 0.005
    ]:
        print(f"  {'Classes, by weight':<32}{', '.join(shares)}")
    if note := remark_on(result, verdict):
        print(note)

"""Run a ready problem at several values of one setting, each with many seeds."""

import argparse
import sys
from functools import partial
from typing import TYPE_CHECKING, Any

from tftf.cli.asking import add_run, given_problem, given_target, inputs, remarks
from tftf.cli.finishing import words_apart_from, write_and_report
from tftf.cli.parser import add_force, checked, given_settings
from tftf.sampler.core.fields import Whole, normalise
from tftf.sampler.core.settings import Settings
from tftf.sampler.support.files import check_writable, has_ending, is_stream
from tftf.views.export import SWEEP_FORMATS, format_of

if TYPE_CHECKING:
    from tftf.views.sweeps.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run(parser)
    add = parser.add_argument
    help = "a setting and its values, such as: particles 16 64 256"
    add("--vary", metavar=("SETTING", "VALUE"), nargs="+", required=True, help=help)
    help = "seeds for each value, counted up from --seed; default: 40"
    add("--runs", metavar="R", type=checked(Whole(1, 10**6), "--runs"), default=40, help=help)
    help = f"its ending chooses the format: {', '.join(SWEEP_FORMATS)}"
    add("--out", metavar="FILE", required=True, help=help)
    add_force(parser)
    add("--by-calls", action="store_true", help="a figure's x axis is the cost in network calls")


def run(arguments: argparse.Namespace) -> None:
    check_writable(out := arguments.out, *inputs(arguments), force=arguments.force)
    kind = "csv" if is_stream(out) and not has_ending(out) else format_of(out, SWEEP_FORMATS)

    from tftf.views.export.sweep import render_sweep

    study = _study(arguments)
    try:
        study.carry_out(progress=sys.stderr.isatty())
    finally:  # the runs that did finish are kept
        if done := sum(len(cell.rows) for cell in study.cells):
            content = partial(render_sweep, study, by_calls=arguments.by_calls)
            report = partial(_report, study)
            with words_apart_from(out):
                write_and_report(
                    out, content, report, kind=kind, whole_kind="csv", force=arguments.force
                )
                print(f"Saved {done:,} of {study.runs * len(study.cells):,} runs in {out}")


def _study(arguments: argparse.Namespace) -> "Study":
    from tftf.app.limits import check_size, quota_of
    from tftf.problems.request import Request
    from tftf.views.sweeps.study import Series, Study
    from tftf.views.sweeps.variation import Variation

    setting, *values = arguments.vary
    variation = Variation.read(setting, " ".join(values))
    problem = given_problem(arguments, arguments.device)
    target = given_target(problem, arguments)
    for remark in remarks(problem, target, arguments):
        print(remark, file=sys.stderr)

    def changed(changes: dict[str, Any]) -> Settings:
        return problem.settings_for(target, arguments.preset, given_settings(arguments) | changes)

    base = Request(problem, target, changed({}), normalise(arguments.preset))
    study = Study(variation, [Series.of(base, variation, changed)], arguments.runs)
    for cell in study.cells:
        check_size(quota_of(problem), cell.request.settings, served=False)
    return study


def _report(study: "Study") -> None:
    from tftf.views.sweeps.summary import summary

    print(summary(study))

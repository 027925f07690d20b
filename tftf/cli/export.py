"""Turn a run file into a figure, an animation, a page, a table or Python lines."""

import argparse
from pathlib import Path

from tftf.cli.finishing import words_apart_from
from tftf.cli.parser import add_force
from tftf.sampler.support.files import check_writable
from tftf.views.export import FORMATS, PANELS, export_run, format_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="RUN.npz", type=Path, help="from `sample` or the page")
    help = f"its ending chooses the format: {', '.join(FORMATS)}"
    parser.add_argument("--out", metavar="FILE", required=True, help=help)
    add_force(parser)
    parser.add_argument("--panel", metavar="NAME", help=f"one view alone: {', '.join(PANELS)}")
    parser.add_argument("--beside", metavar="RUN.npz", type=Path, help="a second run to compare")
    help = "the time to show; several make a filmstrip"
    parser.add_argument("--at", metavar="T", nargs="+", help=help)
    help = "light the line of the particle with this index at that time"
    parser.add_argument("--follow", metavar="K", help=help)


def run(arguments: argparse.Namespace) -> None:
    check_writable(arguments.out, arguments.source, arguments.beside, force=arguments.force)
    format_of(arguments.out)

    from tftf.sampler.runs.reader import load_run

    beside = arguments.beside and load_run(arguments.beside)
    seen = {"at": arguments.at and " ".join(arguments.at), "follow": arguments.follow}
    run = load_run(arguments.source)
    export_run(
        run, arguments.out, panel=arguments.panel, beside=beside, force=arguments.force, **seen
    )
    with words_apart_from(arguments.out):
        print(f"Saved {arguments.out}")

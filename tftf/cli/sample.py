"""Draw weighted samples for one of the ready problems."""

import argparse
from pathlib import Path

from tftf.cli.parser import add_device, add_settings, given_settings
from tftf.core.files import check_writable
from tftf.problems import PROBLEMS, load_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help=", ".join(PROBLEMS))
    parser.add_argument("--target", metavar="T", help="a point such as -1,0.5, or a class")
    parser.add_argument("--preset", metavar="tuned|paper", default="tuned", help="default: tuned")
    parser.add_argument("--out", metavar="RUN.npz", type=Path, help="where to save the run")
    add_device(parser)
    add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    from tftf.problems.base import result_line

    if arguments.out:
        check_writable(arguments.out)
    problem = load_problem(arguments.problem, arguments.device)
    settings = problem.settings(arguments.preset, **given_settings(arguments))
    result = problem.sample(arguments.target, settings, progress=True)
    if arguments.out:
        result.save(arguments.out)
    print(f"{problem.title}, target {result.target}, seed {settings.seed}")
    for figure in result_line(result, problem.judge(result, result.target)):
        print(f"  {figure.label:<22}{figure.value}  {figure.note}".rstrip())
    if arguments.out:
        print(f"Saved {arguments.out}")

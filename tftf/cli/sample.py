"""Draw weighted samples for one of the ready problems."""

import argparse
import sys
from pathlib import Path

from tftf.cli.parser import add_clip, add_device, add_settings, given_settings
from tftf.core.errors import TFTFError
from tftf.core.files import check_writable
from tftf.problems import PROBLEMS, load_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help=", ".join(PROBLEMS))
    parser.add_argument("--target", metavar="T", help="a point such as -1,0.5, a class or a prompt")
    parser.add_argument(
        "--negative",
        metavar="TEXT",
        action="append",
        help="a negative prompt, repeatable; default: proposed from the prompt",
    )
    parser.add_argument("--preset", metavar="tuned|paper", default="tuned", help="default: tuned")
    parser.add_argument("--out", metavar="RUN.npz", type=Path, help="where to save the run")
    add_clip(parser)
    add_device(parser)
    add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    from tftf.problems.base import result_line

    if arguments.out:
        check_writable(arguments.out)
    problem = load_problem(arguments.problem, arguments.device, clip=arguments.clip)
    settings = problem.settings(arguments.preset, **given_settings(arguments))
    target = problem.default_target if arguments.target is None else arguments.target
    if arguments.negative and not problem.examples:
        raise TFTFError(f"{problem.name} takes no prompt. Drop --negative.")
    target = problem.parse_target([target, *arguments.negative] if arguments.negative else target)
    if remark := problem.remark(target):
        print(f"tftf: {remark}", file=sys.stderr)
    result = problem.sample(target, settings, progress=True)
    if arguments.out:
        result.save(arguments.out)
    wanted, *negatives = target.split("\n")
    print(f"{problem.title}, target {wanted}, seed {settings.seed}")
    for negative in negatives:
        print(f"  against: {negative}")
    for figure in result_line(result, problem.judge(result, result.target)):
        print(f"  {figure.label:<32}{figure.value}  {figure.note}".rstrip())
    if arguments.out:
        print(f"Saved {arguments.out}")

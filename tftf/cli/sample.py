"""Draw weighted samples for one of the ready problems."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from tftf.cli.parser import add_clip, add_device, add_settings, checked, given_settings
from tftf.core.errors import TFTFError
from tftf.core.fields import Whole
from tftf.core.files import check_writable
from tftf.problems import PROBLEMS, load_problem

if TYPE_CHECKING:
    from tftf.core.ranks import Ranks
    from tftf.core.run import Run
    from tftf.problems.base import Problem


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
    parser.add_argument(
        "--record",
        metavar="FRAMES",
        type=checked(Whole("", "", 0, 10**6), "--record"),
        help="steps to keep in --out, for replay and export; default: up to 100, as size allows",
    )
    parser.add_argument(
        "--flow", metavar="SOURCE", help="a checkpoint, DDPM folder or Hub name to use as the flow"
    )
    add_clip(parser)
    add_device(parser)
    add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.out:
        check_writable(arguments.out)

    from tftf.core.device import choose_device
    from tftf.core.ranks import join_ranks

    with join_ranks(choose_device(arguments.device)) as (ranks, device):
        problem = load_problem(arguments.problem, device, clip=arguments.clip, flow=arguments.flow)
        result = _sample(problem, arguments, ranks)
    if result:
        if arguments.out:
            result.save(arguments.out)
        _report(problem, result)
        if arguments.out:
            print(f"Saved {arguments.out}")


def _sample(problem: "Problem", arguments: argparse.Namespace, ranks: "Ranks") -> "Run | None":
    """The run, on rank 0."""
    from tftf.core.history import compact, frames_that_fit
    from tftf.core.run import drain
    from tftf.problems.base import step_bar

    settings = problem.settings(arguments.preset, **given_settings(arguments))
    problem.check_size(settings, served=False)
    target = problem.default_target if arguments.target is None else arguments.target
    if arguments.negative and not problem.examples:
        raise TFTFError(f"{problem.name} takes no prompt. Drop --negative.")
    target = problem.parse_target([target, *arguments.negative] if arguments.negative else target)
    if (remark := problem.remark(target)) and not ranks.rank:
        print(f"tftf: {remark}", file=sys.stderr)
    if arguments.record and ranks.count > 1:
        raise TFTFError("A run over several ranks keeps no history. Drop --record.")
    fitting = frames_that_fit(settings.total, problem.shape) if ranks.count == 1 else 0
    frames = (fitting if arguments.record is None else arguments.record) if arguments.out else 0
    with step_bar(problem.stream(target, settings, ranks), settings, not ranks.rank) as steps:
        own = drain(map(compact, steps) if frames else steps, settings, frames)
    return ranks.collect(problem.sign(own, target))


def _report(problem: "Problem", result: "Run") -> None:
    from tftf.problems.base import result_line

    wanted, *negatives = result.target.split("\n")
    print(f"{problem.title}, target {wanted}, seed {result.settings.seed}")
    for negative in negatives:
        print(f"  against: {negative}")
    for figure in result_line(result, problem.judge(result, result.target)):
        print(f"  {figure.label:<32}{figure.value}  {figure.note}".rstrip())

"""The arguments that say which run is meant, for `sample` and `sweep`."""

import argparse
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tftf.cli.parser import add_clip, add_device, add_likelihood, add_model, add_settings
from tftf.problems import PROBLEMS
from tftf.problems.prompt import Prompt
from tftf.problems.target import Target
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import normalise

if TYPE_CHECKING:
    from tftf.problems.base import Problem


def add_run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help=f"{', '.join(PROBLEMS)}, or own")
    add_model(parser)
    parser.add_argument("--target", metavar="T", help="a point such as -1,0.5, a class or a prompt")
    parser.add_argument(
        "--negative",
        metavar="TEXT",
        action="append",
        help="a negative prompt, repeatable; default: proposed from the prompt",
    )
    help = "a picture to complete; its transparent pixels are unobserved"
    parser.add_argument("--observed", metavar="PICTURE.png", type=Path, help=help)
    help = "marks the part of --observed to draw anew: in white, erased, or painted on a layer"
    parser.add_argument("--mask", metavar="MASK.png", type=Path, help=help)
    help = "black swaps the part that is drawn anew and the part that is kept"
    parser.add_argument("--hole", metavar="white|black", help=help)
    help = "a drawing is a whole digit, to be centred and scaled"
    parser.add_argument("--whole-digit", action="store_true", help=help)
    parser.add_argument(
        "--noise",
        metavar="S",
        help="of the observed pixels, on -1..1; default: 0.1 for a picture and 0.4 for strokes",
    )
    parser.add_argument("--preset", metavar="tuned|paper", default="tuned", help="default: tuned")
    parser.add_argument(
        "--flow", metavar="SOURCE", help="a checkpoint, DDPM folder or Hub name to use as the flow"
    )
    add_likelihood(parser)
    add_clip(parser)
    add_device(parser)
    add_settings(parser)


def inputs(arguments: argparse.Namespace) -> list[Path | str | None]:
    """The files that the run reads."""
    likelihood = arguments.likelihood and arguments.likelihood.rpartition(":")[0]
    flow = arguments.flow and os.path.expanduser(arguments.flow)  # noqa: PTH111 (it may raise)
    return [arguments.observed, arguments.mask, flow, likelihood]


def given_problem(arguments: argparse.Namespace, device: Any) -> "Problem":
    from tftf.cli.own import own_from_files
    from tftf.problems.loading import load_problem

    name, flow = arguments.problem, arguments.flow
    if normalise(name) != "own" and not arguments.likelihood:
        return load_problem(name, device, clip=arguments.clip, flow=flow, model=arguments.model)
    if normalise(name) != "own":
        raise TFTFError(f"{name} has a likelihood already. With --likelihood, write own for it.")
    if arguments.clip or arguments.model != "small":
        raise TFTFError("The problem own is your flow and likelihood. Drop --clip and --model.")
    return own_from_files([flow] if flow else [], arguments.likelihood, device)


def remarks(problem: "Problem", target: Target, arguments: argparse.Namespace) -> Iterator[str]:
    from tftf.problems.images import ImageProblem

    if not isinstance(problem, ImageProblem):
        return
    if remark := problem.remark(target):
        yield f"tftf: {remark}"
    if meant := problem.meant_model(normalise(arguments.preset)):
        yield f"tftf: The paper's settings are for a plain flow. Add --model {meant} to use one."


def given_target(problem: "Problem", arguments: argparse.Namespace) -> Target:
    if arguments.hole is not None and arguments.mask is None:
        raise TFTFError("--hole is a colour of the mask. Give --mask, or drop it.")
    if arguments.whole_digit and (arguments.observed is None or problem.shape[0] != 1):
        raise TFTFError("--whole-digit is for a drawing on mnist. Give --observed, or drop it.")
    if arguments.observed is None:
        for flag in ("noise", "mask"):
            if getattr(arguments, flag) is not None:
                raise TFTFError(
                    f"--{flag} is that of an observed picture. Give --observed, or drop it."
                )
        return _condition(problem, arguments)

    from tftf.problems.images import ImageProblem
    from tftf.problems.pictures.reading import read_sketch

    if not isinstance(problem, ImageProblem):
        raise TFTFError(f"{problem.name} has no pictures to complete. Drop --observed.")
    if arguments.negative and arguments.target is None:
        raise TFTFError("--negative needs a prompt. Give --target too.")
    sketch = read_sketch(
        arguments.observed,
        problem.pad.shape,
        arguments.noise,
        arguments.mask,
        arguments.hole,
        arguments.whole_digit,
    )
    return (
        sketch if arguments.target is None else replace(sketch, also=_condition(problem, arguments))
    )


def _condition(problem: "Problem", arguments: argparse.Namespace) -> Target:
    given = problem.default_target if arguments.target is None else arguments.target
    if arguments.negative and not isinstance(problem.parse_target(problem.default_target), Prompt):
        raise TFTFError(f"{problem.name} takes no prompt. Drop --negative.")
    return problem.parse_target([given, *arguments.negative] if arguments.negative else given)

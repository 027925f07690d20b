"""`--likelihood`: a user's Python function beside their `--flow`."""

import runpy
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tftf.models.joint import JointFlow
from tftf.models.outside.checkpoints import load_flow
from tftf.problems.base import Problem
from tftf.problems.loading import public_name
from tftf.problems.own import own_problem
from tftf.sampler.core.errors import TFTFError


def own_from_files(flows: Sequence[str], likelihood: str | None, device: Any) -> Problem:
    """`likelihood` is FILE.py:FUNCTION. The file may also define `observation` and `twist`."""
    if len(flows) != 1 or not likelihood:
        raise TFTFError("Your own problem needs one --flow SOURCE and --likelihood FILE.py:NAME.")
    names, function = _read(likelihood)
    flow: Any = load_flow(flows[0], device)
    if isinstance(flow, JointFlow):
        raise TFTFError(
            "A joint flow draws features with its pictures. Give a plain flow, or use "
            "tftf.own_problem with the flow's decode."
        )
    about = f"The flow {public_name(flows[0])}, with the likelihood {function}."
    parts: dict[str, Any] = {key: names.get(key) for key in ("observation", "twist")}
    return own_problem(flow, names[function], flow.shape, about=about, **parts)


def _read(likelihood: str) -> tuple[dict[str, Any], str]:
    file, _, function = likelihood.rpartition(":")
    if not file.endswith(".py") or not function.isidentifier():
        raise TFTFError(f"--likelihood is written as FILE.py:FUNCTION, not as {likelihood!r}.")
    sys.path.insert(0, str(Path(file).parent))  # as for a script, so that it finds its neighbours
    try:
        names = runpy.run_path(file)
    except Exception as error:  # it is the user's code, and may raise anything
        raise TFTFError(f"{file} could not be run. {type(error).__name__}: {error}") from error
    if not callable(names.get(function)):
        raise TFTFError(f"{file} defines no function {function}. Check the name.")
    return names, function

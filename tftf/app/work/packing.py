"""Work as bytes for a worker process, which builds its own copy of each problem."""

import io
import pickle
from functools import cache
from pkgutil import resolve_name
from types import FunctionType
from typing import Any

import torch

from tftf.problems.base import LoadArguments, Problem
from tftf.problems.loading import load_problem
from tftf.problems.request import Request
from tftf.sampler.core.method import Method
from tftf.sampler.core.settings import Settings


class UsersCode(Exception):  # noqa: N818 (it is no error)
    """The work needs a user's functions, which cannot be sent to another process."""

    def __init__(self, device: torch.device) -> None:
        self.device = device


class ByName:
    """Stands for one of our functions or classes, which the other process looks up.

    Pickle itself refuses one whose module has been imported anew, as Gradio's reloader does.
    """

    def __init__(self, named: Any) -> None:
        self.name = f"{named.__module__}:{named.__qualname__}"

    def __call__(self, *arguments: Any) -> Any:
        return resolve_name(self.name)(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve_name, (self.name,)


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, FunctionType | type) and value.__module__.startswith("tftf."):
            return ByName(value).__reduce__()
        if isinstance(value, Method):  # outside a request, as among the values of a sweep
            raise UsersCode(torch.device("cpu"))
        if not isinstance(value, Request):
            return NotImplemented
        if isinstance(value.settings.method, Method) or not value.problem.loaded_with:
            raise UsersCode(value.problem.device)
        return unpacked_request, (value.problem.loaded_with, *request_values(value))


def packed(work: Any) -> bytes:
    file = io.BytesIO()
    _Packer(file).dump(work)
    return file.getvalue()


def request_values(request: Request) -> tuple[str, Settings, str, bool]:
    return str(request.target), request.settings, request.preset, request.names_model


def unpacked_request(
    arguments: LoadArguments, target: str, settings: Settings, preset: str, names_model: bool
) -> Request:
    problem = _problem(arguments)
    return Request(problem, problem.parse_target(target), settings, preset, names_model)


@cache
def _problem(arguments: LoadArguments) -> Problem:
    return load_problem(**vars(arguments))

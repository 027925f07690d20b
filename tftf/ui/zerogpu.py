"""Image runs on Hugging Face's ZeroGPU, which lends a GPU to a forked process for each call."""

import math
import os
import re
from collections.abc import Callable, Mapping
from contextlib import closing

import gradio as gr
from torch import Tensor

from tftf.core.errors import TFTFError
from tftf.core.model import NUMBERS_PER_CHUNK
from tftf.links import Request, read_link
from tftf.methods import METHODS
from tftf.player.messages import status
from tftf.player.worker import Items, Wanted
from tftf.problems.base import Problem
from tftf.support.extras import require

Compute = Callable[[Request, Wanted], Items]
# Guesses on the safe side; a short booking waits less. Work is parameters times numbers of state.
SECONDS_TO_START, SMALL_CALLS_A_SECOND, WORK_A_SECOND = 15, 20, 2e13


def is_zero_gpu() -> bool:
    return os.environ.get("SPACES_ZERO_GPU", "").lower() in ("1", "t", "true")


def seconds_to_book(request: Request) -> int:
    problem, settings = request.problem, request.settings
    weights = problem.with_networks().networks.drawing.parameters() if problem.pad else ()
    numbers, size = settings.total * math.prod(problem.shape), sum(map(Tensor.numel, weights))
    a_step = max(
        math.ceil(numbers / NUMBERS_PER_CHUNK) / SMALL_CALLS_A_SECOND,
        size * numbers / WORK_A_SECOND,
    )
    return SECONDS_TO_START + int(
        a_step * settings.steps * METHODS[settings.method].passes(settings)
    )


def on_zero_gpu(problems: Mapping[str, Problem], compute: Compute) -> Compute | None:
    """`compute` inside `spaces.GPU`, or None on any other hardware."""
    if not is_zero_gpu():
        return None
    spaces = require("spaces", "spaces", "ZeroGPU")
    for problem in problems.values():
        if problem.pad:  # else each fork loads the networks again, on the visitor's quota
            problem.with_networks().warm_up()

    def duration(link: str) -> int:
        return seconds_to_book(read_link(link, problems))

    # Only text and bytes cross between the processes, and an exception would lose its message.
    @spaces.GPU(duration=duration)
    def in_the_fork(link: str) -> Items:
        try:
            yield from compute(read_link(link, problems), lambda: True)
        except TFTFError as error:
            yield status("error", str(error))

    def relay(request: Request, wanted: Wanted) -> Items:
        try:
            with closing(in_the_fork(request.link)) as items:
                for item in items:
                    if not wanted():
                        yield status("stopped", "Stopped.")
                        return
                    yield item
        except gr.Error as error:  # such as a quota that is used up
            raise TFTFError(re.sub("<[^>]*>", "", error.message)) from error

    return relay

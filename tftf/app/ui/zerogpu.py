"""Hugging Face's ZeroGPU, which lends a GPU to a forked process and charges it to the visitor."""

import math
import re
import threading
import time
from contextlib import closing
from dataclasses import replace
from importlib import import_module

import gradio as gr

from tftf.app.requests import PageRequest, read_link
from tftf.app.tab import Tabs, own_methods
from tftf.app.ui.internals import current_event
from tftf.app.work.packing import request_values, unpacked_request
from tftf.app.work.tasks import Items, Wanted, compute
from tftf.problems.request import Request
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.stopping import Stopped
from tftf.sampler.support.device import is_zero_gpu
from tftf.sampler.support.durations import spell_duration
from tftf.sampler.support.extras import require
from tftf.views.player.messages import Message, status

SECONDS_TO_START = 15  # a guess on the safe side, for the fork and for loading the networks
CHARGED = 1.5  # times the booking


def seconds_to_book(request: PageRequest) -> int:
    return SECONDS_TO_START + math.ceil(request.seconds(on_gpu=True))


class BorrowedGpu:
    def __init__(self, tabs: Tabs, from_seconds: float) -> None:
        """It is offered for runs with networks that take a core longer than `from_seconds`."""
        self.from_seconds = from_seconds
        spaces = require("spaces", "spaces", "ZeroGPU")
        for name in ("diffusers.models.unets.unet_2d", "open_clip"):
            import_module(name)  # else each fork would, on the visitor's quota

        # Only text and bytes cross between the processes, and an exception would lose its message.
        @spaces.GPU(duration=lambda link: seconds_to_book(read_link(link, tabs)))
        def in_the_fork(link: str) -> Items:
            try:
                request: Request = read_link(link, tabs)
                if arguments := request.problem.loaded_with:
                    request = unpacked_request(
                        replace(arguments, device="auto"), *request_values(request)
                    )
                yield from compute(request, True, lambda: True)
            except TFTFError as error:
                yield status("error", str(error))

        self._in_the_fork = in_the_fork

    @classmethod
    def of(cls, tabs: Tabs, from_seconds: float) -> "BorrowedGpu | None":
        """None on other hardware, and beside a user's code that runs in the server's process."""
        every = [each for tab in tabs.values() for each in tab.models]
        stays_here = any(not each.loaded_with and each.device.type == "cpu" for each in every)
        if stays_here or own_methods(tabs) or not is_zero_gpu():
            return None
        for tab in tabs.values():
            tab.may_borrow_gpu = not tab.problem.light
        return cls(tabs, from_seconds)

    def suits(self, request: PageRequest) -> bool:
        problem = request.problem
        large = request.seconds() > self.from_seconds or request.download is not None
        return request.tab.may_borrow_gpu and (large or problem.device.type != "cpu")

    def offer(self, request: PageRequest, refusal: str = "") -> Message:
        """What a run would book, or why it could not, with the visitor's choices."""
        seconds = round(CHARGED * seconds_to_book(request))
        words = refusal or f"This run would book {seconds} seconds of your daily GPU quota."
        choices = {"gpu": "Try the GPU again" if refusal else "Use the GPU"}
        try:
            request.check_size(on_gpu=False)
            choices["cpu"] = f"Use the CPU, for about {spell_duration(request.seconds())}"
        except TFTFError:
            words += " It is too large for the CPU, where the small models use no quota."
        return {"status": status("error", words)["status"] | {"choices": choices}}

    def compute(self, request: PageRequest, wanted: Wanted) -> Items:
        event, over = current_event(), threading.Event()

        def leave_the_line() -> None:
            """`spaces` waits for a GPU as long as the visitor's event is alive."""
            while wanted() and not over.wait(0.1):
                pass
            time.sleep(1)  # in which the page hears that the run has stopped
            if event and not over.is_set():
                event.alive = False

        threading.Thread(target=leave_the_line, daemon=True).start()
        try:
            yield status("waiting", "Waiting for a GPU.")
            with closing(self._in_the_fork(request.link)) as items:
                for item in items:
                    if not wanted():
                        raise Stopped
                    yield item
        except gr.Error as error:  # such as a quota that is used up
            words = " ".join(re.sub("<[^>]*>", "", error.message).split()).rstrip(".")
            yield self.offer(request, f"ZeroGPU lent no GPU. {words}.")
        except RuntimeError:
            if wanted():
                raise
        finally:
            over.set()

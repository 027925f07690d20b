"""A server fetches its models ahead of time, and computes the likeliest runs while it is idle."""

import asyncio
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from tftf.app.precomputed_runs import precomputed_runs
from tftf.app.requests import PageRequest
from tftf.app.ui.service import LOOPBACK, USUAL_SECONDS, Service
from tftf.models.convolutions.frozen import kernels_available
from tftf.problems.images import ImageProblem
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import choose
from tftf.views.lessons.reader import Lesson

IDLE_SECONDS = 1.0  # between two looks at whether the server is idle
FIRST_SECONDS = 4.0  # belong to the visitor who woke the server
BUDGET = 300  # seconds of one core, for all such runs together
NO_KERNELS = (
    "tftf: The C kernels could not be built, so image runs on the CPU are slower. "
    "They need Linux and GCC; CC names the compiler."
)


class Preparation:
    def __init__(self, service: Service, lessons: Sequence[Lesson]) -> None:
        self.service, self.lessons = service, lessons
        self.wanted = (
            choose("TFTF_PREPARE", os.environ.get("TFTF_PREPARE", "on"), ("on", "off")) == "on"
        )

    async def start(self) -> None:
        tabs = self.service.tabs.values()
        for tab in tabs:
            for download in tab.downloads.values():
                download.start()
        if any(tab.problem.light for tab in tabs):
            self.service.workers[self.service.quick].start()
        self.task = asyncio.create_task(self.prepare(FIRST_SECONDS))

    async def prepare(self, delay: float = 0) -> None:
        await asyncio.sleep(delay)
        service, kept, spent = self.service, self.service.cache.precomputed, 0.0
        problems = [tab.problem for tab in service.tabs.values()]
        on_cpu = [
            each.device
            for each in problems
            if isinstance(each, ImageProblem) and each.device.type == "cpu"
        ]
        if on_cpu and not await asyncio.to_thread(kernels_available, on_cpu[0]):
            print(NO_KERNELS, file=sys.stderr)
        requests = await asyncio.to_thread(list, precomputed_runs(service.tabs, self.lessons))
        kept |= {request.link: kept.get(request.link, b"") for request in requests}
        for request in requests if self.wanted else ():
            cost = request.seconds()
            if not kept[request.link] and cost <= min(USUAL_SECONDS, BUDGET - spent):
                spent += cost
                with suppress(TFTFError):  # a visitor who asks for it will be told
                    await self._compute(request)

    async def _compute(self, request: PageRequest) -> None:
        """Whoever needs the queue ends the run, which then starts again."""
        service, queue = self.service, self.service.queue_for(request.seconds())
        if played := service.cache.get(request.link):  # a visitor was quicker
            service.cache.put(request.link, played)
        while not service.cache.precomputed[request.link]:
            if any(each.tickets for each in service.workers):
                await asyncio.sleep(IDLE_SECONDS)
                continue
            async for messages in service.relay(request, lambda: queue.tickets <= 1, LOOPBACK[0]):
                if messages[-1].get("status", {}).get("state") == "error":
                    return

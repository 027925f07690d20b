"""Computing the favourite runs ahead of time while the server is idle."""

import asyncio
import os
from collections.abc import Sequence
from contextlib import suppress

from tftf.core.errors import TFTFError
from tftf.core.fields import choose
from tftf.favourites import favourites
from tftf.lessons import Lesson
from tftf.links import Request
from tftf.ui.service import LOOPBACK, Service
from tftf.ui.zerogpu import is_zero_gpu

IDLE_SECONDS = 1.0  # between two looks at whether the server is idle
FIRST_SECONDS = 4.0  # belong to the visitor who woke the server


class Preparation:
    def __init__(self, service: Service, lessons: Sequence[Lesson]) -> None:
        self.service, self.lessons = service, lessons
        self.wanted = (
            choose("TFTF_PREPARE", os.environ.get("TFTF_PREPARE", "on"), ("on", "off")) == "on"
        )

    async def start(self) -> None:
        self.task = asyncio.create_task(self.prepare(FIRST_SECONDS))

    async def prepare(self, delay: float = 0) -> None:
        await asyncio.sleep(delay)
        service, kept = self.service, self.service.shelf.favourites
        requests = await asyncio.to_thread(list, favourites(service.problems, self.lessons))
        kept |= {request.link: kept.get(request.link, b"") for request in requests}
        for request in requests * self.wanted:
            if request.problem.light or not is_zero_gpu():  # there a GPU is lent only to a visitor
                with suppress(TFTFError):  # a visitor who asks for it will be told
                    await self._compute(request)

    async def _compute(self, request: Request) -> None:
        """Whoever needs the lane ends the run, which then starts again."""
        service, lane = self.service, self.service.lane_for(request)
        lanes = (service.quick, service.slow, service.images, service.long_images)
        if played := service.shelf.get(request.link):  # a visitor was quicker
            service.shelf.put(request.link, played)
        while not service.shelf.favourites[request.link]:
            if any(each.length for each in lanes):
                await asyncio.sleep(IDLE_SECONDS)
                continue
            async for messages in service.relay(request, lambda: lane.tickets <= 1, LOOPBACK[0]):
                if messages[-1].get("status", {}).get("state") == "error":
                    return

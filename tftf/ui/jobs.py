"""Running visitors' requests in the background and relaying their messages in numbered chunks."""

import asyncio
import json
import logging
from collections import OrderedDict
from collections.abc import AsyncGenerator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import torch

from tftf.core.errors import TFTFError
from tftf.player.messages import Message, status

Work = Callable[[Callable[[], bool]], Iterator[Message]]

# The first frames go out at once. Later chunks are rarer, as each costs both ends some time, and
# the player is by then far behind the sampler.
CHUNK_SECONDS = (0.02, 0.08, 0.16, 0.4)
MOST_VISITORS = 10_000


def chunk(request: int, number: int, messages: list[Message]) -> str:
    return json.dumps({"run": request, "number": number, "messages": messages}, allow_nan=False)


def cores_for_images(present: int, visitor_host: str | None) -> int:
    """All cores, or one fewer if the visitor's browser runs on this machine.

    Torch's threads meet after every operation, so sharing one core slows a run several times over.
    """
    return max(1, present - (visitor_host in ("127.0.0.1", "::1")))


class Visitors:
    """Each visitor's newest request. Pages number their requests, as those can overtake."""

    def __init__(self) -> None:
        self._newest: OrderedDict[str, int] = OrderedDict()

    def ask(self, visitor: str, request: int) -> Callable[[], bool]:
        """Supersede the visitor's older requests. The result tells if this one is still wanted."""
        self._newest[visitor] = max(request, self._newest.get(visitor, request))
        self._newest.move_to_end(visitor)
        if len(self._newest) > MOST_VISITORS:
            self._newest.popitem(last=False)
        return lambda: self._newest.get(visitor) == request

    def leave(self, visitor: str) -> None:
        self._newest.pop(visitor, None)


class Lane:
    """Runs one piece of work at a time, in order of arrival.

    The work has a thread of its own and asks `wanted` before each step. So it ends on Stop or a
    closed tab whatever Gradio does with the generator that relays it.
    """

    def __init__(self, name: str) -> None:
        self._worker = ThreadPoolExecutor(1, name)
        self._line: list[Callable[[], bool]] = []

    async def relay(
        self, request: int, wanted: Callable[[], bool], work: Work, cores: int = 1
    ) -> AsyncGenerator[str, None]:
        """Queue `work` and yield its messages as chunks, or its place while it waits."""
        outbox: list[Message] = []
        listening = True

        def alive() -> bool:
            return listening and wanted()

        self._line.append(alive)
        job = self._worker.submit(_deliver, work, cores, alive, outbox)
        finished = asyncio.wrap_future(job)
        number = place = pace = 0
        try:
            while True:
                await asyncio.wait([finished], timeout=CHUNK_SECONDS[pace])
                over = job.done()
                if not alive() and job.cancel():
                    over = True
                    outbox.append(status("stopped", "Stopped."))
                count = len(outbox)
                messages, outbox[:count] = outbox[:count], []
                ahead = sum(other() for other in self._line[: self._line.index(alive)])
                if not (over or job.running() or job.done()) and ahead not in (0, place):
                    place = ahead
                    messages.append(status("waiting", f"Waiting: number {ahead} in the queue."))
                if messages:
                    yield chunk(request, number, messages)
                    number += 1
                if any("frame" in message for message in messages):
                    pace = min(pace + 1, len(CHUNK_SECONDS) - 1)
                if over:
                    return
        finally:
            listening = False
            self._line.remove(alive)


def _deliver(work: Work, cores: int, wanted: Callable[[], bool], outbox: list[Message]) -> None:
    if torch.get_num_threads() != cores:
        torch.set_num_threads(cores)
    try:
        for message in work(wanted):
            outbox.append(message)
    except TFTFError as error:
        outbox.append(status("error", str(error)))
    except Exception:
        logging.getLogger(__name__).exception("A run failed")
        outbox.append(status("error", "The run failed. The server's log has the cause."))

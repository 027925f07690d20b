"""Running visitors' requests in the background and relaying their messages in numbered chunks."""

import asyncio
import json
import logging
import time
from collections import OrderedDict
from collections.abc import AsyncGenerator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing
from contextvars import copy_context

import torch

from tftf.core.errors import TFTFError
from tftf.core.stopping import Stopped
from tftf.limits import limit
from tftf.player.messages import Message, status
from tftf.player.worker import Wanted

Work = Callable[[Wanted], Iterator[Message]]
Batches = AsyncGenerator[list[Message], None]

# The first frames go out at once. Later chunks are rarer, as each costs both ends some time, and
# the player is by then far behind the sampler.
CHUNK_SECONDS = (0.05, 0.15, 0.4)
MOST_VISITORS = 10_000
LINGER_SECONDS = 1.0


async def numbered(request: int, batches: Batches) -> AsyncGenerator[str, None]:
    """The batches as the chunks that the page reads. A refusal becomes the last of them."""
    number = 0

    def chunk(messages: list[Message]) -> str:
        return json.dumps({"run": request, "number": number, "messages": messages}, allow_nan=False)

    try:
        async with aclosing(batches):
            async for messages in batches:
                yield chunk(messages)
                number += 1
    except TFTFError as error:
        yield chunk([status("error", str(error))])


class Visitors:
    """Each visitor's newest request. Pages number their requests, as those can overtake."""

    def __init__(self) -> None:
        self._newest: OrderedDict[str, int] = OrderedDict()

    def ask(self, visitor: str, request: int) -> Wanted:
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
        self._line: list[Wanted] = []
        self._last_used = -LINGER_SECONDS

    @property
    def in_use(self) -> bool:
        return bool(self._line) or time.monotonic() - self._last_used < LINGER_SECONDS

    @property
    def length(self) -> int:
        """The runs in it that someone still waits for."""
        return sum(wanted() for wanted in self._line)

    async def relay(
        self,
        wanted: Wanted,
        work: Work,
        cores: Callable[[], int] = lambda: 1,
        ready: Callable[[], list[Message] | None] = lambda: None,
    ) -> Batches:
        """Queue `work` and yield its messages, or its place while it waits.

        If `ready` has the messages before the work has started, those are sent in its place.
        """
        if known := ready():
            yield known
            return
        if self.length > limit("WAITING"):
            raise TFTFError(
                f"The limit of {limit('WAITING')} waiting runs is reached. "
                "Try again in a minute; the host can raise TFTF_MAX_WAITING."
            )
        outbox: list[Message] = []
        listening = True

        def alive() -> bool:
            return listening and wanted()

        self._line.append(alive)
        # The context tells ZeroGPU whose quota a run is charged to.
        job = self._worker.submit(copy_context().run, _deliver, work, cores, alive, outbox)
        finished = asyncio.wrap_future(job)
        place = pace = 0
        try:
            while True:
                await asyncio.wait([finished], timeout=CHUNK_SECONDS[pace])
                instead = ready() if alive() else [status("stopped", "Stopped.")]
                if instead and job.cancel():
                    outbox += instead
                over = job.done()
                count = len(outbox)
                messages, outbox[:count] = outbox[:count], []
                ahead = sum(other() for other in self._line[: self._line.index(alive)])
                if not (job.running() or job.done()) and ahead not in (0, place):
                    place = ahead
                    messages.append(status("waiting", f"Waiting: number {ahead} in the queue."))
                if messages:
                    yield messages
                if any("frame" in message for message in messages):
                    pace = min(pace + 1, len(CHUNK_SECONDS) - 1)
                if over:
                    return
        finally:
            listening, self._last_used = False, time.monotonic()
            self._line.remove(alive)


def _deliver(work: Work, cores: Callable[[], int], wanted: Wanted, outbox: list[Message]) -> None:
    def go_on() -> bool:
        if torch.get_num_threads() != (count := cores()):
            torch.set_num_threads(count)
        return wanted()

    try:
        if not go_on():
            raise Stopped
        for message in work(go_on):
            outbox.append(message)
    except Stopped:
        outbox.append(status("stopped", "Stopped."))
    except TFTFError as error:
        outbox.append(status("error", str(error)))
    except Exception:
        logging.getLogger(__name__).exception("A run failed")
        outbox.append(status("error", "The run failed. The server's log has the cause."))

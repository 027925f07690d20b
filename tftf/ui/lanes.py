"""A queue of work with a thread of its own: whose turn is next, and how long the others wait."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field

import torch

from tftf.core.errors import TFTFError
from tftf.core.stopping import Stopped
from tftf.limits import limit
from tftf.player.messages import Message, status
from tftf.player.worker import Wanted
from tftf.ui.jobs import Batches, Work

# The first frames go out at once. Later chunks are rarer, as each costs both ends some time, and
# the player is by then far behind the sampler.
CHUNK_SECONDS = (0.05, 0.15, 0.4)
LINGER_SECONDS = 1.0
PLACE_SECONDS = 1.0  # between two reports of a place in the queue


@dataclass(eq=False)
class Ticket:
    wanted: Wanted
    run: Callable[[], None]
    seconds: Callable[[], float]  # that it is expected to take; NaN if that is not known
    visitor: object
    round: int  # how many of the visitor's tickets stood before it
    job: Future[None] = field(default_factory=Future)
    started: float | None = None

    @property
    def seconds_left(self) -> float:
        spent = 0 if self.started is None else time.monotonic() - self.started
        return max(self.seconds() - spent, 0)


class Lane:
    """Runs one piece of work at a time, in order of arrival, but one of each visitor's a round.

    The work has a thread of its own and asks `wanted` before each step. So it ends on Stop or a
    closed tab whatever Gradio does with the generator that relays it.
    """

    def __init__(self, name: str) -> None:
        self._worker, self._lock = ThreadPoolExecutor(1, name), threading.Lock()
        self._line: tuple[Ticket, ...] = ()  # in the order of their turns
        self._last_used = -LINGER_SECONDS

    @property
    def in_use(self) -> bool:
        return bool(self._line) or time.monotonic() - self._last_used < LINGER_SECONDS

    @property
    def length(self) -> int:
        """The runs in it that someone still waits for."""
        return len(self._wanted(self._line))

    @property
    def tickets(self) -> int:
        """Wanted or not."""
        return len(self._line)

    @staticmethod
    def _wanted(tickets: tuple[Ticket, ...]) -> list[Ticket]:
        return [each for each in tickets if not each.job.done() and each.wanted()]

    async def relay(
        self,
        wanted: Wanted,
        work: Work,
        cores: Callable[[], int] = lambda: 1,
        ready: Callable[[], list[Message] | None] = lambda: None,
        seconds: Callable[[], float] = lambda: math.nan,
        visitor: object = None,
    ) -> Batches:
        """Queue `work` and yield its messages, or its place while it waits.

        If `ready` has the messages before the work has started, those are sent in its place. Only
        a `visitor` who can have several requests at once needs naming.
        """
        if known := ready():
            yield known
            return
        outbox: list[Message] = []
        listening = True

        def alive() -> bool:
            return listening and wanted()

        context = copy_context()  # it tells ZeroGPU whose quota a run is charged to
        ticket = self._join(
            alive, lambda: context.run(_deliver, work, cores, alive, outbox), seconds, visitor
        )
        job, finished = ticket.job, asyncio.wrap_future(ticket.job)
        place, placed, pace = 0, -math.inf, 0
        try:
            while True:
                await asyncio.wait([finished], timeout=CHUNK_SECONDS[2 if place > 2 else pace])
                instead = ready() if alive() else [status("stopped", "Stopped.")]
                if instead and job.cancel():
                    outbox += instead
                over = job.done()
                count = len(outbox)
                messages, outbox[:count] = _without_old_progress(outbox[:count]), []
                if job.running() or over:
                    place = 0
                elif time.monotonic() - placed > PLACE_SECONDS:
                    ahead = self._wanted(self._line[: self._line.index(ticket)])
                    if len(ahead) not in (0, place):
                        place, placed = len(ahead), time.monotonic()
                        messages.append(_waiting(ahead))
                if messages:
                    yield messages
                if any("frame" in message for message in messages):
                    pace = min(pace + 1, len(CHUNK_SECONDS) - 1)
                if over:
                    return
        finally:
            listening, self._last_used = False, time.monotonic()
            with self._lock:
                self._line = tuple(each for each in self._line if each is not ticket)

    def _join(
        self, wanted: Wanted, run: Callable[[], None], seconds: Callable[[], float], visitor: object
    ) -> Ticket:
        present = self._wanted(self._line)
        own = [each.round for each in present if visitor and each.visitor == visitor]
        # One visitor's many requests must not fill the queue for a newcomer.
        if len(present if own else {each.visitor or each for each in present}) > limit("WAITING"):
            raise TFTFError(
                f"The limit of {limit('WAITING')} waiting runs is reached. "
                "Try again in a minute; the host can raise TFTF_MAX_WAITING."
            )
        current = min((each.round for each in present), default=0)
        ticket = Ticket(wanted, run, seconds, visitor, max(own) + 1 if own else current)
        with self._lock:
            self._line = tuple(sorted((*self._line, ticket), key=lambda each: each.round))
        self._worker.submit(self._take_turn)
        return ticket

    def _take_turn(self) -> None:
        """Called once for each ticket, though not always for that one."""
        with self._lock:
            for ticket in self._line:
                if ticket.started is None:
                    ticket.started = time.monotonic()
                    if ticket.job.set_running_or_notify_cancel():
                        break
            else:
                return
        try:
            ticket.run()
        finally:
            ticket.job.set_result(None)


def _without_old_progress(messages: list[Message]) -> list[Message]:
    reports = [each for each in messages if each.get("status", {}).get("state") == "running"]
    outdated = set(map(id, reports[:-1]))
    return [each for each in messages if id(each) not in outdated]


def _waiting(ahead: list[Ticket]) -> Message:
    seconds, wait = sum(each.seconds_left for each in ahead), ""
    if seconds >= 1.5:  # and so not NaN
        rounded = round(seconds) if seconds < 20 else 5 * round(seconds / 5)
        wait = f", about {rounded} s" if seconds < 150 else f", about {seconds / 60:.0f} min"
    return status("waiting", f"Waiting: number {len(ahead)} in the queue{wait}.")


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

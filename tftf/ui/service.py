"""Where the page's and the API's runs are computed: which lane, how many cores, and only once."""

import json
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import aclosing, closing
from dataclasses import dataclass

import torch
from cachetools import LRUCache

from tftf.core.errors import TFTFError
from tftf.links import Request
from tftf.player.messages import Message, play, status
from tftf.player.worker import ToyWorker
from tftf.problems.base import Problem
from tftf.runs.writer import run_bytes
from tftf.ui.jobs import Batches, Lane, Wanted
from tftf.ui.zerogpu import on_zero_gpu

SHELF_BYTES = 200_000_000
QUICK_EFFORT = 300  # see Problem.effort; about a third of a second
CROWD = 2  # visitors ahead on the toy, from which on it gets a process of its own
LOOPBACK = ("127.0.0.1", "::1")


@dataclass(frozen=True)
class Played:
    """A finished run, as the player sees it and as a run file."""

    messages: str  # JSON, which takes far less memory than its objects
    run_file: bytes


class Shelf:
    """The latest finished runs, by link, within a fixed size."""

    def __init__(self, size: int = SHELF_BYTES) -> None:
        self._lock = threading.Lock()
        self._held: LRUCache[str, Played] = LRUCache(
            size, lambda each: len(each.messages) + len(each.run_file)
        )

    def get(self, key: str) -> Played | None:
        with self._lock:
            return self._held.get(key)

    def put(self, key: str, played: Played) -> None:
        with self._lock:
            if self._held.getsizeof(played) <= self._held.maxsize:
                self._held[key] = played


def compute(request: Request, wanted: Wanted) -> Generator[Message | bytes, None, None]:
    """The run's messages and, after its result, its run file."""
    files: list[bytes] = []
    yield from play(request, wanted, lambda run: files.append(run_bytes(run)))
    yield from files


class Service:
    def __init__(self, problems: Mapping[str, Problem]) -> None:
        self.problems, self.shelf, self.worker = problems, Shelf(), ToyWorker()
        # A slider on the toy waits neither for images nor for long toy runs and exports.
        self.quick, self.slow, self.images = Lane("toy"), Lane("chores"), Lane("images")
        self._cores = torch.get_num_threads()
        self._compute_images = on_zero_gpu(problems, compute) or compute

    def cores_for_images(self, visitor_host: str | None) -> int:
        """All cores, or one fewer beside toy runs or a browser on this machine.

        Torch's threads meet after every operation, so sharing a core slows a run several times.
        """
        shared = visitor_host in LOOPBACK or self.quick.in_use or self.slow.in_use
        return max(1, self._cores - shared)

    def relay(
        self, request: Request, wanted: Wanted, host: str | None, found: list[Played] | None = None
    ) -> Batches:
        """The run's messages. Once it is finished, it is also added to `found`."""
        request.problem.check_size(request.settings)
        results, lane = [] if found is None else found, self._lane_for(request)

        def ready() -> list[Message] | None:
            if not (played := self.shelf.get(request.link)):
                return None
            results.append(played)
            return json.loads(played.messages)

        def work(wanted: Wanted) -> Iterator[Message]:
            yield from ready() or self._play(request, wanted, lane, results.append)

        if lane is self.quick and lane.length >= CROWD:
            self.worker.start()
        if lane is self.images:
            return lane.relay(wanted, work, lambda: self.cores_for_images(host), ready)
        return lane.relay(wanted, work, ready=ready)  # a second team of threads would slow both

    def _lane_for(self, request: Request) -> Lane:
        if not request.problem.light:
            return self.images
        effort = request.problem.effort(request.target, request.settings)
        return self.quick if effort <= QUICK_EFFORT else self.slow

    def _play(
        self, request: Request, wanted: Wanted, lane: Lane, keep: Callable[[Played], None]
    ) -> Iterator[Message]:
        played, lasting = None, list[Message]()
        if lane is self.quick and (answer := self.worker.compute(request.link)):
            played = Played(*answer)
            yield from json.loads(played.messages)
        else:
            items = (self._compute_images if lane is self.images else compute)(request, wanted)
            with closing(items):
                for item in items:
                    if isinstance(item, bytes):
                        played = Played(json.dumps(lasting), item)
                    else:
                        lasting += [] if "status" in item else [item]
                        yield item
        if played:
            self.shelf.put(request.link, played)
            keep(played)

    async def obtain(self, request: Request, wanted: Wanted, host: str | None) -> Played:
        """The finished run, from the shelf or after its turn in the queue."""
        found: list[Played] = []
        last = status("stopped", "Stopped.")
        async with aclosing(self.relay(request, wanted, host, found)) as batches:
            async for messages in batches:
                last = messages[-1] if "status" in messages[-1] else last
        if not found:
            raise TFTFError(last["status"]["text"])
        return found[0]

"""Where the page's and the API's runs are computed: which lane, how many cores, and only once."""

import json
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import aclosing, closing
from dataclasses import dataclass
from typing import Any

import torch
from cachetools import LRUCache

from tftf.core.errors import TFTFError
from tftf.links import Request
from tftf.player.messages import Message, status
from tftf.player.worker import TASKS, ToyWorker, Wanted, compute
from tftf.problems.base import Problem
from tftf.ui.jobs import Batches, Lane
from tftf.ui.zerogpu import is_zero_gpu, on_zero_gpu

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


class Service:
    def __init__(self, problems: Mapping[str, Problem]) -> None:
        self.problems, self.shelf = problems, Shelf()
        # A slider on the toy waits neither for images nor for long toy runs and exports.
        self.quick, self.slow, self.images = Lane("toy"), Lane("chores"), Lane("images")
        self._cores = torch.get_num_threads()
        self._compute_images = on_zero_gpu(problems, compute) or compute
        self.workers = {self.quick: ToyWorker(), self.slow: ToyWorker()}
        # After one backward pass in this process, its forks for the GPU could make none.
        self._never_here = is_zero_gpu()
        if self._never_here:
            self.workers[self.quick].start()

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
            self.workers[lane].start()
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
        lasting = list[Message]()
        on_images = lane is self.images
        items = (
            self._compute_images(request, wanted)
            if on_images
            else self.on_toy("run", request, lane, wanted)
        )
        with closing(items):
            for item in items:
                if isinstance(item, bytes):
                    self.shelf.put(request.link, played := Played(json.dumps(lasting), item))
                    keep(played)
                else:
                    lasting += [] if "status" in item else [item]
                    yield item

    def on_toy(
        self, task: str, request: Request, lane: Lane, wanted: Wanted
    ) -> Generator[Any, None, None]:
        """In the lane's worker if that has been started, and else here."""
        worker = self.workers[lane]
        if self._never_here:
            worker.start(wait=True)
        try:
            yield from worker.do(task, request, wanted)
        except ChildProcessError:
            if self._never_here:
                raise TFTFError("The toy's process has ended. Press Run to try again.") from None
            yield from TASKS[task](request, wanted)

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

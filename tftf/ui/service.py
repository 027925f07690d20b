"""Where the page's and the API's runs are computed: which lane, how many cores, and only once."""

import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, aclosing, closing
from typing import Any

import torch
from pydantic_core import from_json

from tftf.core.errors import TFTFError
from tftf.links import Request
from tftf.methods import particle_steps
from tftf.player.messages import Message, status
from tftf.player.opening import recorded_opening
from tftf.player.worker import TASKS, ToyWorker, Wanted, compute
from tftf.problems.base import Problem
from tftf.support.memory import return_freed_memory
from tftf.ui.jobs import Batches, as_json
from tftf.ui.lanes import Lane
from tftf.ui.pace import Pace, giving_way
from tftf.ui.shelf import Played, Shelf
from tftf.ui.zerogpu import is_zero_gpu, on_zero_gpu

QUICK_EFFORT = 300  # see Problem.effort; about a third of a second
LONG_RUN = 3  # times the work of the problem's opening run
CROWD = 2  # visitors ahead on the toy, from which on it gets a process of its own
LOOPBACK = ("127.0.0.1", "::1")


def _work(request: Request) -> float:
    """In units that compare only within a problem."""
    problem, settings = request.problem, request.settings
    return problem.effort(request.target, settings) if problem.light else particle_steps(settings)


class Service:
    def __init__(self, problems: Mapping[str, Problem]) -> None:
        self.problems, self.shelf = problems, Shelf()
        for problem in problems.values():
            if messages := recorded_opening(problem):
                self.shelf.favourites[Request.opening(problem).link] = messages
        # A slider on the toy waits neither for images nor for long toy runs and exports.
        self.quick, self.slow, self.images = Lane("toy"), Lane("chores"), Lane("images")
        self.long_images = Lane("long images")  # nor does an image for one that takes minutes
        self._paces = {True: Pace(), False: Pace()}  # of the light problems, and of the others
        self._cores = torch.get_num_threads()
        self._compute_images = on_zero_gpu(problems, compute) or compute
        self.workers = {self.quick: ToyWorker(), self.slow: ToyWorker()}
        # After one backward pass in this process, its forks for the GPU could make none.
        self._never_here = is_zero_gpu()
        if self._never_here:
            self.workers[self.quick].start()

    def cores_for_images(self, visitor_host: str | None) -> int:
        """All cores, or one fewer beside other runs or a browser on this machine.

        Torch's threads meet after every operation, so sharing a core slows a run several times.
        """
        both = self.images.in_use and self.long_images.in_use
        shared = visitor_host in LOOPBACK or self.quick.in_use or self.slow.in_use or both
        return max(1, self._cores - shared)

    def relay(
        self,
        request: Request,
        wanted: Wanted,
        host: str | None,
        found: list[Played] | None = None,
        visitor: str = "",
        fleeting: bool = False,
    ) -> Batches:
        """The run's messages. Once it is finished, it is also added to `found`."""
        request.problem.check_size(request.settings)
        results, lane = [] if found is None else found, self.lane_for(request)
        # In a crowd or in mid-drag, the toy's run file waits until someone asks for it.
        task = "show" if found is None and (fleeting or lane.length >= CROWD) else "run"
        link, amount = request.link, _work(request)

        def ready() -> list[Message] | None:
            if (played := self.shelf.get(link)) and (played.run_file or found is None):
                results.append(played)
                return from_json(played.messages)
            kept = found is None and self.shelf.favourites.get(link)
            return from_json(kept) if kept else None

        def work(wanted: Wanted) -> Iterator[Message]:
            yield from ready() or self._play(request, wanted, lane, results.append, task)

        if lane is self.quick and lane.length >= CROWD:
            self.workers[lane].start()

        def cores() -> int:  # on the toy, a second team of threads would slow both
            return 1 if request.problem.light else self.cores_for_images(host)

        def seconds() -> float:
            problem = request.problem
            resting = self._gives_way(problem) and self._toy_is_crowded()
            return self._paces[problem.light].seconds(problem.name, amount, resting)

        return lane.relay(wanted, work, cores, ready, seconds, visitor)

    def repeated(self, request: Request, runs: int, wanted: Wanted) -> Batches:
        """The rows of a light problem's request at many seeds. A whole class asks for the same."""
        key = f"{runs} seeds from {request.link}"

        def ready() -> list[Message] | None:
            return from_json(kept.messages) if (kept := self.shelf.get(key)) else None

        def work(wanted: Wanted) -> Iterator[Message]:
            if kept := ready():
                yield from kept
                return
            rows = list[Message]()
            for row in self.on_toy("repeat", request, self.slow, wanted, runs):
                rows.append(row)
                yield row
            if len(rows) == runs:
                self.shelf.put(key, Played(as_json(rows).encode(), b""))

        return self.slow.relay(wanted, work, ready=ready)

    def answers_at_once(self, request: Request) -> bool:
        """Whether this run could follow a slider that is still moving."""
        return self.lane_for(request) is self.quick and self.quick.length <= CROWD

    def _gives_way(self, problem: Problem) -> bool:
        return not problem.light and problem.device.type == "cpu" and not self._never_here

    def _toy_is_crowded(self) -> bool:
        return self.quick.tickets > CROWD

    def lane_for(self, request: Request) -> Lane:
        if not request.problem.light:
            usual = particle_steps(request.problem.settings(**request.problem.opening_changes))
            return self.images if _work(request) <= LONG_RUN * usual else self.long_images
        return self.quick if _work(request) <= QUICK_EFFORT else self.slow

    def _play(
        self,
        request: Request,
        wanted: Wanted,
        lane: Lane,
        keep: Callable[[Played], None],
        task: str,
    ) -> Iterator[Message]:
        lasting, started, problem = list[Message](), time.monotonic(), request.problem
        pace, amount = self._paces[problem.light], _work(request)
        if problem.light:
            items = self.on_toy(task, request, lane, wanted)
        elif self._gives_way(problem):
            items = compute(request, giving_way(wanted, self._toy_is_crowded))
        else:
            items = self._compute_images(request, wanted)
        with ExitStack() as at_the_end:
            if not problem.light:
                at_the_end.callback(return_freed_memory)
            for item in at_the_end.enter_context(closing(items)):
                seconds = time.monotonic() - started
                if isinstance(item, bytes):
                    self.shelf.put(request.link, played := Played(as_json(lasting).encode(), item))
                    keep(played)
                    pace.finished(problem.name, amount, seconds)
                    continue
                if "status" not in item:
                    lasting.append(item)
                elif not problem.light:  # the toy's reports come in bundles
                    pace.under_way(problem.name, amount, item["status"]["progress"] or 0, seconds)
                yield item

    def on_toy(
        self, task: str, request: Request, lane: Lane, wanted: Wanted, *more: int
    ) -> Generator[Any, None, None]:
        """In the lane's worker if that has been started, and else here."""
        worker = self.workers[lane]
        if self._never_here:
            worker.start(wait=True)
        try:
            yield from worker.do(task, request, wanted, *more)
        except ChildProcessError:
            if self._never_here:
                raise TFTFError("The toy's process has ended. Press Run to try again.") from None
            yield from TASKS[task](request, wanted, *more)

    async def obtain(
        self, request: Request, wanted: Wanted, host: str | None, visitor: str = ""
    ) -> Played:
        """The finished run, from the shelf or after its turn in the queue."""
        found: list[Played] = []
        last = status("stopped", "Stopped.")
        async with aclosing(self.relay(request, wanted, host, found, visitor)) as batches:
            async for messages in batches:
                last = messages[-1] if "status" in messages[-1] else last
        if not found:
            raise TFTFError(last["status"]["text"])
        return found[0]

"""A lecture hall of 100 on one server that this starts on loopback. It ends by itself."""

import asyncio
import re
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import aclosing
from functools import cache
from pathlib import Path
from random import Random
from typing import Any

import httpx
import numpy as np
import psutil

from tftf.app.course import load_course
from tftf.app.hosting import shipped_tabs
from tftf.app.precomputed_runs import precomputed_runs
from tftf.lab.benchmarks.visitor import Visitor, client_of
from tftf.lab.browser import serve
from tftf.problems import PROBLEMS
from tftf.problems.loading import load_problem, problem_class
from tftf.problems.request import Request
from tftf.views.table import Table

VISITORS, ON_IMAGES = 100, 20
THINKING = (3, 9)  # seconds between a result and the next move; playing a run takes about 10
CLOSING, DRAGGING = 0.08, 0.15  # the shares of runs with a closed tab, and with a newer value
EXAMPLES = 0.5  # the share of moves on images that are a click on a lesson or an example
ARRIVAL = 10  # seconds in which all open the page
GRACE = 300  # seconds for the runs that are under way at the end
IMAGES = [name for name in PROBLEMS if not problem_class(name).light]
ONE_CLICK = "opening runs, lessons and examples"


_problem = cache(load_problem)


def default_request(name: str, **changes: Any) -> Request:
    """The problem's default target, with these changes to its settings."""
    problem = _problem(name)
    return Request(
        problem, problem.parse_target(problem.default_target), problem.settings(**changes)
    )


def _seconds_in(text: str) -> float:
    found = re.search(r"about (\d+) (s|min)", text)
    if not found:
        return 0.0
    return 60 * int(found[1]) if found[2] == "min" else int(found[1])


def gigabytes(server: psutil.Process) -> float:
    """The memory of the server and its workers. Shared libraries count once for each process."""
    return sum(each.memory_info().rss for each in (server, *server.children())) / 1e9


def _busy_share(server: psutil.Process, seconds: float) -> float:
    """The share of one core that the server and its workers use in the next `seconds`."""

    def spent() -> float:
        return sum(sum(each.cpu_times()[:2]) for each in (server, *server.children()))

    before = spent()
    time.sleep(seconds)
    return (spent() - before) / seconds


class Classroom:
    def __init__(self, client: httpx.AsyncClient, config: dict[str, Any], pid: int) -> None:
        self.client, self.config, self.server = client, config, psutil.Process(pid)
        self.counts, self.waits = Counter[str](), defaultdict[str, list[float]](list)
        self.memory: list[float] = []  # every second
        self.promises: list[float] = []  # each wait, over the first estimate of it
        tabs = shipped_tabs("cpu")
        self.precomputed = list(precomputed_runs(tabs, load_course(tabs)))

    async def run(self, tab: Visitor, request: Request, kind: str, leave: bool = False) -> None:
        problem, settings, started = request.problem.name, request.settings, time.perf_counter()
        await tab.ask(request)
        finished, placed, promised = False, False, 0.0
        async with aclosing(tab.messages()) as messages:
            async for message in messages:
                header, state = message.get("header"), message.get("status", {}).get("state")
                own = (problem, str(settings.seed))
                if header and (header["problem"], header["settings"]["seed"]) != own:
                    self.counts["foreign"] += 1
                if state == "waiting":
                    placed = True
                if state == "waiting" and not promised:
                    promised = _seconds_in(message["status"]["text"])
                if header and promised and problem in IMAGES:
                    self.promises.append((time.perf_counter() - started) / promised)
                if leave and header:
                    self.counts["closed"] += 1
                    return
                if "result" in message:
                    finished = True
                    self.waits[kind].append(time.perf_counter() - started)
        if not finished:
            self.counts["errors"] += 1
        if placed and problem in IMAGES:
            self.counts["placed"] += 1

    async def watch_memory(self, seconds: int) -> None:
        for _ in range(seconds):
            self.memory.append(gigabytes(self.server))
            await asyncio.sleep(1)

    async def visitor(self, number: int, end: float) -> None:
        rng = Random(number)
        on_images = [each for each in self.precomputed if not each.problem.light]
        await asyncio.sleep(rng.uniform(0, ARRIVAL))
        while time.monotonic() < end:
            tab = Visitor(self.client, self.config)
            await self.run(tab, self.precomputed[0], ONE_CLICK)
            leave = False
            while not leave and time.monotonic() < end:
                await asyncio.sleep(rng.uniform(*THINKING))
                if number < ON_IMAGES and rng.random() < EXAMPLES:
                    await self.run(tab, rng.choice(on_images), ONE_CLICK)
                    continue
                problem = rng.choice(IMAGES) if number < ON_IMAGES else "toy"
                changes = {"seed": rng.randrange(10**6), "beta": rng.randrange(5, 15) / 10}
                if problem not in IMAGES:
                    changes["particles"] = rng.choice([64, 128, 256, 256, 256, 512, 2000])
                if rng.random() < DRAGGING:
                    await self.drag(tab, problem, rng)
                leave = rng.random() < CLOSING
                await self.run(tab, default_request(problem, **changes), f"new, {problem}", leave)

    async def drag(self, tab: Visitor, problem: str, rng: Random) -> None:
        """The toy follows a drag for a second, unless the server declines. An image run starts."""
        end = time.monotonic() + 1
        if problem in IMAGES:
            await tab.ask(default_request(problem, seed=rng.randrange(10**6)))
            await asyncio.sleep(0.15)
        while problem not in IMAGES and time.monotonic() < end:
            followed = await tab.preview(default_request(problem, seed=rng.randrange(10**6)))
            self.counts["previewed" if followed else "declined"] += 1
            if not followed:
                return

    async def seconds_to_rest(self, by_stop: bool) -> float:
        """From Stop or a closed tab, in a long run, until the server computes no more."""
        tab = Visitor(self.client, self.config)
        await tab.ask(default_request("cifar10", steps=90, seed=int(by_stop)))
        async with aclosing(tab.messages()) as messages:
            async for message in messages:
                if message.get("status", {}).get("progress"):
                    break
            if by_stop:
                started = time.perf_counter()
                await tab.stop()
                return await self._resting() - started
        started = time.perf_counter()
        return await self._resting() - started

    async def _resting(self) -> float:
        """The end of the first idle tenth of a second, so an upper bound."""
        for _ in range(100):
            if await asyncio.to_thread(_busy_share, self.server, 0.1) < 0.3:
                break
        return time.perf_counter()


async def _lesson(url: str, pid: int, seconds: int) -> tuple[Classroom, list[float]]:
    async with client_of(url, timeout=GRACE) as client:
        room = Classroom(client, (await client.get("/config")).json(), pid)
        started = time.monotonic()
        for _ in range(GRACE):  # the teacher has started the server some minutes before
            if await asyncio.to_thread(_busy_share, room.server, 6) < 0.2:
                break
        room.counts["prepared"] = round(time.monotonic() - started)
        end = time.monotonic() + seconds
        everyone = asyncio.gather(
            room.watch_memory(seconds), *(room.visitor(number, end) for number in range(VISITORS))
        )
        await asyncio.wait_for(everyone, seconds + GRACE)
        return room, [await room.seconds_to_rest(by_stop) for by_stop in (True, False)]


def classroom(quick: bool) -> Table:
    seconds = 90 if quick else 600
    with (
        tempfile.TemporaryDirectory() as folder,
        serve({"GRADIO_TEMP_DIR": folder, "TFTF_PREPARE": "on"}) as server,
    ):
        room, (stop, close) = asyncio.run(_lesson(server.url, server.pid, seconds))
        left = sum(path.is_file() for path in Path(folder).rglob("*"))
    quarters = ", ".join(f"{max(part):.2f}" for part in np.array_split(room.memory, 4))
    rows = {
        f"Finished runs: {kind}": f"{len(waits):,}, median {statistics.median(waits):.2f} s, "
        f"95th percentile {np.quantile(waits, 0.95):.2f} s, longest {max(waits):.1f} s"
        for kind, waits in room.waits.items()
    } | {
        "Image runs that were shown a place in the queue": room.counts["placed"],
        "Their wait over its first estimate: 10th, 50th and 90th percentile": ", ".join(
            f"{ratio:.2f}" for ratio in np.quantile(room.promises or [np.nan], [0.1, 0.5, 0.9])
        ),
        "The server listens, and is idle, after": f"{server.seconds_to_listen:.1f} s, "
        f"{room.counts['prepared']} s",
        "Pictures in mid-drag, and drags answered only on release": f"{room.counts['previewed']}, "
        f"{room.counts['declined']}",
        "Tabs closed in mid-run": room.counts["closed"],
        "Errors, and runs of another visitor": f"{room.counts['errors']}, {room.counts['foreign']}",
        "Peak memory in each quarter of the time": f"{quarters} GB",
        "Work has ended within, after Stop and after a closed tab": f"{stop:.2f} s, {close:.2f} s",
        "Temporary files left": left,
    }
    title = f"{VISITORS} visitors for {seconds} s, {ON_IMAGES} of them on images"
    return Table(title, ["Measure", "Value"], list(rows.items()))

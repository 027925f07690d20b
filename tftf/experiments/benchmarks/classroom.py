"""A class of 30 on one server that this starts on loopback. It ends by itself."""

import asyncio
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import aclosing
from pathlib import Path
from random import Random
from typing import Any

import httpx
import numpy as np
import psutil

from tftf.experiments.benchmarks.visitor import Tab, open_tab
from tftf.experiments.browser import serve
from tftf.experiments.table import Table
from tftf.problems import PROBLEMS, load_problem, problem_class

VISITORS, ON_IMAGES = 30, 5
THINKING = (3, 9)  # seconds between a result and the next move; playing a run takes about 10
CLOSING, DRAGGING = 0.08, 0.15  # the shares of runs with a closed tab, and with a newer value
GRACE = 120  # seconds for the runs that are under way at the end
IMAGES = [name for name in PROBLEMS if not problem_class(name).light]


class Classroom:
    def __init__(self, client: httpx.AsyncClient, config: dict[str, Any], pid: int) -> None:
        self.client, self.config, self.server = client, config, psutil.Process(pid)
        self.counts, self.waits = Counter[str](), defaultdict[str, list[float]](list)
        self.memory: list[float] = []  # after each finished run

    async def run(self, tab: Tab, problem: str, leave: bool = False, **changes: Any) -> None:
        settings, started = load_problem(problem).settings(**changes), time.perf_counter()
        await tab.ask(problem, settings)
        finished = placed = False
        async with aclosing(tab.messages()) as messages:  # type: ignore[type-var]
            async for message in messages:
                header, state = message.get("header"), message.get("status", {}).get("state")
                own = (problem, str(settings.seed))
                self.counts["foreign"] += bool(
                    header and (header["problem"], header["settings"]["seed"]) != own
                )
                placed |= state == "waiting"
                if leave and header:
                    self.counts["closed"] += 1
                    return
                if "result" in message:
                    finished = True
                    self.waits["images" if problem in IMAGES else "toy"].append(
                        time.perf_counter() - started
                    )
                    self.memory.append(self._gigabytes())
        self.counts["errors"] += not finished
        self.counts["placed"] += placed and problem in IMAGES

    def _gigabytes(self) -> float:
        """With its worker. Libraries that the two share count twice."""
        return sum(each.memory_info().rss for each in (self.server, *self.server.children())) / 1e9

    async def visitor(self, number: int, end: float) -> None:
        rng = Random(number)
        await asyncio.sleep(rng.uniform(0, 5))
        while time.monotonic() < end:
            async with open_tab(self.client, self.config) as tab:
                await self.run(tab, "toy")  # the opening run, the same for all
                leave = False
                while not leave and time.monotonic() < end:
                    await asyncio.sleep(rng.uniform(*THINKING))
                    problem = rng.choice(IMAGES) if number < ON_IMAGES else "toy"
                    changes = {"seed": rng.randrange(10**6), "beta": rng.randrange(5, 15) / 10}
                    if problem not in IMAGES:
                        changes["particles"] = rng.choice([64, 128, 256, 256, 256, 512, 2000])
                    if rng.random() < DRAGGING:
                        await tab.ask(
                            problem, load_problem(problem).settings(seed=rng.randrange(10**6))
                        )
                        await asyncio.sleep(0.15)
                    await self.run(tab, problem, leave := rng.random() < CLOSING, **changes)

    async def seconds_to_rest(self, by_stop: bool) -> float:
        """From Stop or a closed tab, in a long run, until the server computes no more."""
        async with open_tab(self.client, self.config) as tab:
            await tab.ask("cifar10", load_problem("cifar10").settings(steps=900, seed=int(by_stop)))
            async with aclosing(tab.messages()) as messages:  # type: ignore[type-var]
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
            if await asyncio.to_thread(self.server.cpu_percent, 0.1) < 30:
                break
        return time.perf_counter()


async def _lesson(url: str, pid: int, seconds: float) -> tuple[Classroom, list[float]]:
    unbounded = httpx.Limits(max_connections=None, max_keepalive_connections=0)
    async with httpx.AsyncClient(
        base_url=url, timeout=GRACE, limits=unbounded, trust_env=False
    ) as client:
        room = Classroom(client, (await client.get("/config")).json(), pid)
        async with open_tab(client, room.config) as tab:
            for problem in PROBLEMS:  # the teacher has loaded the models
                await room.run(tab, problem, steps=4)
        room = Classroom(client, room.config, pid)
        end = time.monotonic() + seconds
        everyone = asyncio.gather(*(room.visitor(number, end) for number in range(VISITORS)))
        await asyncio.wait_for(everyone, seconds + GRACE)
        return room, [await room.seconds_to_rest(by_stop) for by_stop in (True, False)]


def classroom(quick: bool) -> Table:
    seconds = 30 if quick else 300
    with tempfile.TemporaryDirectory() as folder, serve({"GRADIO_TEMP_DIR": folder}) as server:
        room, (stop, close) = asyncio.run(_lesson(server.url, server.pid, seconds))
        left = sum(path.is_file() for path in Path(folder).rglob("*"))
    quarters = ", ".join(f"{max(part):.2f}" for part in np.array_split(room.memory, 4))
    rows = {
        f"Finished runs: {kind}": f"{len(waits):,}, median {statistics.median(waits):.2f} s, "
        f"95th percentile {np.quantile(waits, 0.95):.2f} s"
        for kind, waits in room.waits.items()
    } | {
        "Image runs that were shown a place in the queue": room.counts["placed"],
        "Tabs closed in mid-run": room.counts["closed"],
        "Errors, and runs of another visitor": f"{room.counts['errors']}, {room.counts['foreign']}",
        "Peak memory in each quarter of the runs": f"{quarters} GB",
        "Work has ended within, after Stop and after a closed tab": f"{stop:.2f} s, {close:.2f} s",
        "Temporary files left": left,
    }
    title = f"{VISITORS} visitors for {seconds} s, {ON_IMAGES} of them on images"
    return Table(title, ["Measure", "Value"], list(rows.items()))

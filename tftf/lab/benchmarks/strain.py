"""A server on loopback under its worst ordinary loads. It ends by itself."""

import asyncio
import signal
import socket
import tempfile
import time
from contextlib import aclosing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import httpx
import numpy as np
import psutil
from PIL import Image

from tftf.app.hosting import shipped_tabs
from tftf.app.requests import read_link
from tftf.app.work.shutdown import GOODBYE
from tftf.lab.benchmarks.classroom import default_request
from tftf.lab.benchmarks.visitor import Visitor, client_of
from tftf.lab.browser import Server, serve
from tftf.problems.images import image_problem
from tftf.problems.links import LONGEST_LINK
from tftf.problems.loading import load_problem
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.settings import FIELDS
from tftf.views.sweeps.variation import Variation
from tftf.views.table import Table

STUDENTS, PICTURES, QUEUED, FRAMES = 100, 20, 30, 10_000
SIDE = 3600  # of a picture of 39 MB
FILLINGS = (" ", ".", ",", ":", "1 ", "1:1,", "a", "&", "%20", "|")
Row = tuple[str, str]


class Strain:
    def __init__(self, server: Server, client: httpx.AsyncClient, config: dict[str, Any]) -> None:
        self.server, self.client, self.config = server, client, config
        self.process = psutil.Process(server.pid)

    def tab(self) -> Visitor:
        return Visitor(self.client, self.config)

    def workers_seconds(self) -> float:
        spent = 0.0
        for worker in self.process.children():
            with suppress(psutil.Error):  # a stop may end it
                spent += sum(worker.cpu_times()[:2])
        return spent

    async def swept(self, seed: int, delay: float = 0) -> float:
        await asyncio.sleep(delay)
        started, tab = time.perf_counter(), self.tab()
        await tab.sweep(default_request("toy", seed=seed), "particles", "64 256 1024", 100)
        if sum(["row" in each async for each in tab.messages()]) != 300:
            raise RuntimeError("A sweep lost some of its runs.")
        return time.perf_counter() - started

    async def one_sweep(self, students: int) -> list[Row]:
        await self.swept(0)  # which starts the workers
        before = self.workers_seconds()
        await self.swept(1000)
        alone = self.workers_seconds()
        waits = await asyncio.gather(*(self.swept(2000, k / 50) for k in range(students)))
        times = (self.workers_seconds() - alone) / (alone - before)
        return [
            (f"{students} students ask for one sweep: the work, over one's", f"{times:.1f}"),
            ("Their median and longest wait, s", f"{np.median(waits):.1f}, {max(waits):.1f}"),
        ]

    async def large_pictures(self, count: int, folder: Path) -> list[Row]:
        noise = np.random.default_rng(0).integers(0, 256, (SIDE, SIDE, 3), np.uint8)
        path = folder / "large.png"
        Image.fromarray(noise).save(path, compress_level=0)

        async def opened(tab: Visitor) -> dict[str, str]:
            place = await tab.upload(path, f"{tab.session}.picture")
            return await tab.read_picture("celebahq", place)

        opening = asyncio.gather(*(opened(self.tab()) for _ in range(count)))
        memory = [self.process.memory_info().rss]
        while not opening.done():
            memory.append(self.process.memory_info().rss)
            await asyncio.sleep(0.02)
        if not all(each["url"] for each in opening.result()):
            raise RuntimeError("A picture was refused.")
        growth = (max(memory) - memory[0]) / 1e9
        return [(f"{count} pictures of 39 MB at once: the server's growth, GB", f"{growth:.2f}")]

    async def stopped_export(self, frames: int, folder: Path) -> list[Row]:
        toy, tab = load_problem("toy"), self.tab()
        run = toy.sample(None, toy.settings(particles=32, steps=frames), record=frames)
        path = folder / "long.npz"
        run.save(path)
        await tab.export(await tab.open_run(await tab.upload(path, path.name)), "png")
        async with aclosing(tab.messages()) as messages:
            await anext(messages)
            await asyncio.sleep(frames / 1250)
            started = time.perf_counter()
            await tab.stop("export")
            before, spent = -1.0, self.workers_seconds()
            while spent - before > 0.03:
                await asyncio.sleep(0.2)
                before, spent = spent, self.workers_seconds()
        return [
            (
                f"From Stop in a figure of {frames:,} frames to idle workers, s",
                f"{time.perf_counter() - started:.1f}",
            )
        ]

    async def ending(self, count: int) -> list[Row]:
        async def is_told(seed: int) -> bool:
            tab = self.tab()
            await tab.ask(default_request("cifar10", seed=seed, steps=80))
            async with aclosing(tab.messages()) as messages:
                async for each in messages:
                    if each.get("status", {}).get("text") == GOODBYE:
                        return True
            return False

        visitors = asyncio.gather(*map(is_told, range(count)), return_exceptions=True)
        await asyncio.sleep(8)
        started, address = time.perf_counter(), urlsplit(self.server.url)
        self.process.send_signal(signal.SIGTERM)
        while True:
            with socket.socket() as probe:
                if probe.connect_ex((address.hostname, address.port)):
                    break
            await asyncio.sleep(0.05)
        seconds, told = time.perf_counter() - started, (await visitors).count(True)
        return [
            (f"From SIGTERM with {count} runs queued to a free port, s", f"{seconds:.1f}"),
            ("Visitors who were told", str(told)),
        ]


def _longest_texts() -> list[Row]:
    tabs, seconds, lengths = shipped_tabs("cpu"), list[float](), [0]
    faces = image_problem(tabs["celebahq"].problem)
    faces.parse_target("a womn")  # which loads the vocabulary
    readers = [
        *(tab.problem.parse_target for tab in tabs.values()),
        lambda text: faces.remark(faces.parse_target(f"a man {text[-290:]}")),
        lambda text: FIELDS["alpha"].check("alpha", text),
        lambda text: read_link(f"problem=toy&alpha={text}", tabs),
        lambda text: Variation.read("alpha", text),
    ]
    for filling in FILLINGS:
        for read in readers:
            text = f"1:1{filling * ((LONGEST_LINK - 30) // len(filling))}x"
            started = time.process_time()
            try:
                read(text)
            except TFTFError as error:
                lengths.append(len(str(error)))
            seconds.append(time.process_time() - started)
    return [
        (
            "The longest text in a box or a link: the slowest answer, ms",
            f"{1000 * max(seconds):.0f}",
        ),
        ("The longest refusal, characters", str(max(lengths))),
    ]


async def _measure(server: Server, folder: Path, fewer: int) -> list[Row]:
    async with client_of(server.url, timeout=300) as client:
        strained = Strain(server, client, (await client.get("/config")).json())
        return [
            *await strained.one_sweep(STUDENTS // fewer),
            *await strained.large_pictures(PICTURES // fewer, folder),
            *await strained.stopped_export(FRAMES // fewer, folder),
            *await strained.ending(QUEUED // fewer),
        ]


def strain(quick: bool) -> Table:
    with tempfile.TemporaryDirectory() as folder, serve({"GRADIO_TEMP_DIR": folder}) as server:
        rows = asyncio.run(_measure(server, Path(folder), 10 if quick else 1))
    return Table("A server under strain", ["Measure", "Value"], [*rows, *_longest_texts()])

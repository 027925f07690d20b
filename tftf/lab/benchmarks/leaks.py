"""Whether a server on loopback keeps memory for past clients. It ends by itself."""

import asyncio
from collections.abc import Awaitable, Callable

import httpx
import numpy as np
import psutil

from tftf.app.requests import opening_request
from tftf.app.tabs import tab_for
from tftf.lab.benchmarks.classroom import gigabytes
from tftf.lab.benchmarks.visitor import Visitor
from tftf.lab.browser import serve
from tftf.problems.loading import load_problem
from tftf.views.table import Table, progress

CALLS, TABS = 1000, 500  # the calls twice, fetched and not
ROUTE = "/gradio_api/call/sample"


async def _measure(url: str, server: psutil.Process, share: float) -> list[list[object]]:
    """All clients ask for the same run, which is computed once, so the cache stays as it is."""
    exported, rows = opening_request(tab_for(load_problem("cifar10"))), list[list[object]]()
    async with httpx.AsyncClient(base_url=url, timeout=300, trust_env=False) as http:
        config = (await http.get("/config")).json()

        async def call() -> str:
            asked = {"data": ["cifar10", None, "tuned", {"steps": 4}, None]}
            return (await http.post(ROUTE, json=asked)).raise_for_status().json()["event_id"]

        async def fetched() -> None:
            if '"samples"' not in (await http.get(f"{ROUTE}/{await call()}")).text:
                raise RuntimeError("A call got no samples.")

        async def unfetched() -> None:
            await call()
            await asyncio.sleep(0.1)

        async def exporting() -> None:
            tab = Visitor(http, config)
            await tab.export(exported.link, "npz")
            if not [message async for message in tab.messages() if "file" in message]:
                raise RuntimeError("A tab got no file.")

        kinds: dict[str, tuple[Callable[[], Awaitable[None]], int]] = {
            "API calls for 16 CIFAR-10 images, fetched": (fetched, CALLS),
            "The same, never fetched": (unfetched, CALLS),
            "Tabs that export a CIFAR-10 run file and close": (exporting, TABS),
        }
        for name, (client, count) in kinds.items():
            memory = []
            for _ in progress(range(int(share * count)), name):
                await client()
                memory.append(gigabytes(server))
            rows.append(
                [name, len(memory), *(f"{max(each):.2f}" for each in np.array_split(memory, 4))]
            )
    return rows


def leaks(quick: bool) -> Table:
    with serve() as server:
        rows = asyncio.run(_measure(server.url, psutil.Process(server.pid), 0.1 if quick else 1))
    columns = ["Clients", "Count", "First quarter", "Second", "Third", "Last"]
    return Table("Peak memory of the server and its workers, in GB", columns, [*rows])

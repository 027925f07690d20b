"""A browser tab without the browser: it makes the page's own requests, for the load benchmark."""

import asyncio
import json
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import httpx
from gradio_client.utils import apply_diff

from tftf.core.fields import Interval, spell
from tftf.core.settings import FIELDS
from tftf.links import Request
from tftf.problems.prompt import Prompt
from tftf.problems.sketch import Sketch
from tftf.views.labels import LABELS


class Tab:
    def __init__(self, client: httpx.AsyncClient, config: dict[str, Any]) -> None:
        self.client, self.session, self.number = client, secrets.token_hex(6), 0
        self.components = {each["id"]: each["props"] for each in config["components"]}
        ids = {props.get("elem_id"): key for key, props in self.components.items()}
        self.run_event, self.stop_event = (
            next(d for d in config["dependencies"] if [ids[name], "click"] in d["targets"])
            for name in ("run", "stop")
        )

    async def _post(self, route: str, event: dict[str, Any], rest: list[Any]) -> None:
        self.number += 1
        body = {"data": [self.number, *rest], "fn_index": event["id"], "session_hash": self.session}
        (await self.client.post(f"/gradio_api/{route}", json=body)).raise_for_status()

    async def ask(self, request: Request) -> None:
        problem, target, settings = request.problem.name, request.target, request.settings
        values: dict[str, Any] = {"problem": problem}
        box = f"target-{problem}"
        if isinstance(sketch := target, Sketch):
            target, mode = sketch.also, "both" if str(sketch.also) else "sketch"
            values |= {f"{box}-mode": mode, f"{box}-pad": sketch.url}
            values[f"{box}-noise"] = {"texts": [spell(sketch.noise)]}
            values[f"{box}-pen"] = {"texts": [spell(sketch.pen_noise)]}
        if isinstance(target, Prompt):
            values[f"{box}-negatives"] = {"texts": ["\n".join(target.negatives)]}
        if str(target):
            values[box] = str(target) if request.problem.choices else {"texts": [target.headline]}
        for name, field in FIELDS.items():
            value = getattr(settings, name)
            texts = list(map(spell, value if isinstance(field, Interval) else [value]))
            values[name] = {"texts": texts} if LABELS[name].stops else value
        controls = [self.components[key] for key in self.run_event["inputs"][1:]]
        data = [values.get(each.get("elem_id"), each.get("value")) for each in controls]
        await self._post("queue/join", self.run_event, data)

    async def stop(self) -> None:
        await self._post("run/predict", self.stop_event, [])

    async def messages(self) -> AsyncIterator[dict[str, Any]]:
        """Those of the newest request, until the server has no more to say."""
        latest: dict[str, str] = {}
        query = {"session_hash": self.session}
        async with self.client.stream("GET", "/gradio_api/queue/data", params=query) as stream:
            async for line in stream.aiter_lines():
                event = json.loads(line.removeprefix("data:")) if line else {}
                if event.get("success") is False:
                    raise RuntimeError(f"The server answered {event}")
                if event.get("msg") == "process_generating":
                    key, (value,) = event["event_id"], event["output"]["data"]
                    latest[key] = apply_diff(latest[key], value) if key in latest else value
                    chunk = json.loads(latest[key])
                    for message in chunk["messages"] * (chunk["run"] == self.number):
                        yield message


@asynccontextmanager
async def open_tab(client: httpx.AsyncClient, config: dict[str, Any]) -> AsyncIterator[Tab]:
    """Leaving the block closes the tab, which the server learns from its heartbeat."""
    tab, beating = Tab(client, config), asyncio.Event()

    async def beat() -> None:
        async with client.stream("GET", f"/gradio_api/heartbeat/{tab.session}") as stream:
            beating.set()
            async for _ in stream.aiter_lines():
                pass

    heartbeat = asyncio.create_task(beat())
    try:
        await asyncio.wait_for(beating.wait(), 60)
        yield tab
    finally:
        heartbeat.cancel()
        with suppress(asyncio.CancelledError):
            await heartbeat

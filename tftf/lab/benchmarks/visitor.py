"""A browser tab without the browser: it makes the page's own requests, for the load benchmark."""

import json
import secrets
from collections.abc import AsyncGenerator
from pathlib import Path
from typing import Any

import httpx
from gradio_client.utils import apply_diff

from tftf.problems.request import Request


def client_of(url: str, timeout: float) -> httpx.AsyncClient:
    """An HTTP client that any number of visitors can share."""
    unbounded = httpx.Limits(max_connections=None, max_keepalive_connections=0)
    return httpx.AsyncClient(base_url=url, timeout=timeout, limits=unbounded, trust_env=False)


class Visitor:
    def __init__(self, client: httpx.AsyncClient, config: dict[str, Any]) -> None:
        self.client, self.session, self.number = client, secrets.token_hex(6), 0
        (page,) = (each for each in config["components"] if each["props"].get("server_fns"))
        self.page = {"component_id": page["id"]}
        self.events = {
            name: each["id"] for each in config["dependencies"] for _, name in each["targets"]
        }

    async def _post(self, route: str, event: str, **values: Any) -> None:
        self.number += 1
        body = {"data": [], "fn_index": self.events[event], "session_hash": self.session}
        body["event_data"] = {"number": self.number, **values}
        (await self.client.post(f"/gradio_api/{route}", json=body)).raise_for_status()

    async def ask(self, request: Request) -> None:
        await self._post("queue/join", "run", order={"link": request.link})

    async def sweep(self, request: Request, setting: str, values: str, runs: int) -> None:
        form = {"setting": setting, "values": values, "runs": runs, "links": [request.link]}
        await self._post("queue/join", "sweep", sweep=form)

    async def upload(self, path: Path, name: str) -> str:
        """Returns the file's place on the server."""
        with path.open("rb") as file:
            reply = await self.client.post("/gradio_api/upload", files={"files": (name, file)})
        return reply.json()[0]

    async def open_run(self, place: str) -> str:
        """Returns the ticket by which it is exported."""
        file = {"path": place, "meta": {"_type": "gradio.FileData"}}
        body = {"data": [file], "fn_index": self.events["upload"], "session_hash": self.session}
        (await self.client.post("/gradio_api/queue/join", json=body)).raise_for_status()
        (opened,) = [each["opened"] async for each in self.messages() if "opened" in each]
        return opened["file"]

    async def read_picture(self, problem: str, place: str) -> dict[str, str]:
        body = {"data": {"problem": problem, "path": place}, "fn_name": "picture"}
        body |= self.page | {"session_hash": self.session}
        return (await self.client.post("/gradio_api/component_server", json=body)).json()

    async def export(self, ticket: str, kind: str) -> None:
        await self._post("queue/join", "export", ticket=ticket, format=kind)

    async def preview(self, request: Request) -> bool:
        """Whether the server gave the run for a slider in mid-drag."""
        body = {"data": {"link": request.link}, "fn_name": "preview", "session_hash": self.session}
        reply = await self.client.post("/gradio_api/component_server", json=body | self.page)
        return len(reply.raise_for_status().content) > len("[]")

    async def stop(self, kind: str = "run") -> None:
        await self._post("run/predict", "halt", kinds=[kind])

    async def messages(self) -> AsyncGenerator[dict[str, Any], None]:
        """The messages of the newest request, until the server has no more to say.

        Closing this iterator is what the server sees of a tab that closes.
        """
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
                    if chunk["run"] == self.number or chunk["run"] < 0:
                        for message in chunk["messages"]:
                            yield message

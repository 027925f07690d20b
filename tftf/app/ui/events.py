"""The page's orders: each is answered at once, and then its run is streamed."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing, suppress
from typing import Any

import gradio as gr
from fastapi import Response
from pydantic_core import from_json

from tftf.app.ui.orders import Order, answer
from tftf.app.ui.service import Service
from tftf.app.ui.visitors import Visitors, as_json, numbered
from tftf.app.ui.wiring import AT_ONCE, STREAMED, event_value, host_of
from tftf.app.work.queues import Batches
from tftf.app.work.tasks import Wanted
from tftf.sampler.core.errors import TFTFError
from tftf.views.player.messages import Message

SLOTS = ("run", "pinned")


async def fulfil(
    service: Service, given: dict[str, Any], wanted: Wanted, host: str | None
) -> Batches:
    ticket = given.get("file")
    held = service.cache.get(ticket) if isinstance(ticket, str) else None
    opened = from_json(held.messages) if held and held.messages else None
    if opened and not given.get("link"):  # the controls cannot hold its settings
        yield opened
        return
    if ticket and not opened:
        yield [{"forgotten": True}]
        return

    def prepare() -> tuple[Any, dict[str, Any]]:  # reading a prompt may load a vocabulary
        return answer(Order.read(given, service.tabs, not opened), service.tabs)

    try:
        request, shown = await asyncio.to_thread(prepare)
    except TFTFError as error:
        yield opened or [{"unreadable": str(error)}]
        return
    if opened:
        yield [{"answer": shown | {"refusal": "", "refused": []}}, *opened]
        return
    yield [{"answer": shown}]
    gpu, place = service.gpu, given.get("place")
    if request and gpu and not place and gpu.suits(request) and not service.at_hand(request):
        yield [gpu.offer(request)]
    elif request:
        on_gpu = place == "gpu" and bool(gpu and gpu.suits(request))
        async with aclosing(service.relay(request, wanted, host, on_gpu=on_gpu)) as relayed:
            async for messages in relayed:
                yield messages


def drag_previews(service: Service) -> Callable[[Any], Awaitable[Response]]:
    """For a slider that is being dragged. Gradio's queue would cost a second round trip."""

    async def preview(given: Any) -> Response:
        """The whole run in one reply, or nothing if it is refused or would take long."""
        messages = list[Message]()
        with suppress(TFTFError):
            order = Order.read(given, service.tabs)
            is_light = service.tabs[order.problem].problem.light
            request = answer(order, service.tabs)[0] if is_light else None
            if request and service.answers_at_once(request):
                async for batch in service.relay(request, lambda: True, None, fleeting=True):
                    messages += [message for message in batch if "status" not in message]
        whole = messages and "result" in messages[-1]
        return Response(as_json(messages if whole else []), media_type="application/json")

    return preview


def connect_runs(
    service: Service, visitors: dict[str, Visitors], page: gr.HTML, channels: dict[str, gr.HTML]
) -> None:
    """A new order supersedes the visitor's last one for its slot."""

    def listener(slot: str) -> Any:
        async def order(visit: gr.Request, event: gr.EventData) -> AsyncIterator[str]:
            number, session = event_value(event, "number", int), str(visit.session_hash)
            wanted = visitors[slot].ask(session, number)
            batches = fulfil(service, event_value(event, "order", dict), wanted, host_of(visit))
            async with aclosing(numbered(number, batches)) as chunks:
                async for text in chunks:
                    yield text

        return order

    async def stop(visit: gr.Request, event: gr.EventData) -> None:
        for kind in visitors.keys() & set(map(str, event_value(event, "kinds", list))):
            visitors[kind].ask(str(visit.session_hash), event_value(event, "number", int))

    for slot in SLOTS:
        getattr(page, slot)(listener(slot), None, channels[slot], **STREAMED)
    page.halt(stop, **AT_ONCE)

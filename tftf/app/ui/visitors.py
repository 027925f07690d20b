"""Visitors' requests: which are still wanted, and their messages as numbered chunks."""

import json
from collections import OrderedDict
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Any

from pydantic_core import PydanticSerializationError, to_json

from tftf.app.ui.internals import current_event
from tftf.app.work.queues import Batches
from tftf.app.work.tasks import Wanted
from tftf.sampler.core.errors import TFTFError
from tftf.views.player.messages import Message, status

MOST_VISITORS = 10_000


def as_json(value: Any) -> str:
    """Several times as quick as the standard library, which a full hall needs."""
    try:
        return to_json(value, inf_nan_mode="null").decode()
    except PydanticSerializationError:  # such as half a character in a visitor's text
        return json.dumps(value, allow_nan=False)


async def numbered(request: int, batches: Batches) -> AsyncGenerator[str, None]:
    """The batches as the chunks that the page reads. A refusal becomes the last of them."""
    number = 0

    def chunk(messages: list[Message]) -> str:
        return as_json({"run": request, "number": number, "messages": messages})

    try:
        async with aclosing(batches):
            async for messages in batches:
                yield chunk(messages)
                number += 1
    except TFTFError as error:
        yield chunk([status("error", str(error))])


class Visitors:
    """Each visitor's newest request. Pages number their requests, as those can overtake."""

    def __init__(self) -> None:
        self._newest: OrderedDict[str, int] = OrderedDict()

    def ask(self, visitor: str, request: int) -> Wanted:
        """Supersede the visitor's older requests. The result tells if this one is still wanted."""
        self._newest[visitor] = max(request, self._newest.get(visitor, request))
        self._newest.move_to_end(visitor)
        if len(self._newest) > MOST_VISITORS:
            self._newest.popitem(last=False)
        # A closed tab shows in the stream of its answers. Gradio's heartbeat can drop by itself.
        event = current_event()
        return lambda: self._newest.get(visitor) == request and (not event or event.alive)

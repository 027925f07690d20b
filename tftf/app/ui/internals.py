"""What Gradio offers no public way to do in a request."""

from collections.abc import Callable
from typing import Any

from gradio.context import LocalContext


def current_event() -> Any:
    """The queued request that is being answered, if any. It is `alive` until its client goes."""
    page = LocalContext.blocks.get(None)
    return page and page._queue.event_ids_to_events.get(LocalContext.event_id.get(None) or "")


def let_the_last_input_be_omitted(page: Any, endpoint: Callable[..., Any]) -> None:
    """It is then None. Only Gradio's clients fill in defaults, and its server does not."""
    preprocess = page.preprocess_data

    async def filled(listener: Any, inputs: list[Any], *more: Any, **named: Any) -> Any:
        omitted = listener.fn is endpoint and len(inputs) == len(listener.inputs) - 1
        return await preprocess(listener, inputs + [None] * omitted, *more, **named)

    page.preprocess_data = filled

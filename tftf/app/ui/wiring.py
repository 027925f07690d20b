"""What all of the page's listeners share."""

from typing import Any

import gradio as gr

AT_ONCE: dict[str, Any] = {
    "show_progress": "hidden",
    "api_visibility": "private",
    "queue": False,
    "trigger_mode": "multiple",
}
# No limit here: our own queues do the queueing.
STREAMED: dict[str, Any] = AT_ONCE | {
    "queue": True,
    "concurrency_limit": None,
    "postprocess": False,
}


def host_of(visit: gr.Request) -> str | None:
    return getattr(visit.client, "host", None)


def event_value(event: gr.EventData, key: str, kind: type = str) -> Any:
    """One value of what the browser sent, or the kind's empty one if it is anything else."""
    try:
        value = getattr(event, key)
    except (AttributeError, TypeError):  # it sent no such key, or no object at all
        value = None
    return value if isinstance(value, kind) else kind()

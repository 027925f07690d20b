"""What all of the page's listeners share."""

import json
import secrets
from typing import Any

import gradio as gr

AT_ONCE: dict[str, Any] = {
    "show_progress": "hidden",
    "api_visibility": "private",
    "queue": False,
    "trigger_mode": "always_last",
}
# No limit here: the lanes do the queueing.
STREAMED: dict[str, Any] = AT_ONCE | {
    "queue": True,
    "trigger_mode": "multiple",
    "concurrency_limit": None,
}
# Gradio visits a thread for each value that it converts, which for a run's forty is costly.
RAW: dict[str, Any] = {"preprocess": False, "postprocess": False}
NUMBER_REQUEST = "(_, ...rest) => [window.tftfRequest = (window.tftfRequest ?? 0) + 1, ...rest]"


def host_of(visit: gr.Request) -> str | None:
    return getattr(visit.client, "host", None)


def event_value(event: gr.EventData, key: str, kind: type = str) -> Any:
    """One value of what the browser sent, or the kind's empty one if it is anything else."""
    value = event._data.get(key) if isinstance(event._data, dict) else None
    return value if isinstance(value, kind) else kind()


def notice(text: str) -> str:
    """A value for the toolbar. The stamp makes the same notice count as a change."""
    return json.dumps({"stamp": secrets.token_hex(4), "messages": [{"notice": text}]})

"""Freeing what Gradio keeps of past requests."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import gradio as gr
from gradio.utils import get_upload_folder

from tftf.sampler.support.memory import return_freed_memory

UPLOAD_SECONDS = 60  # an uploaded file is read at once, and deleted after about this long
UNREAD_SECONDS, UNREAD_BYTES = 600, 150_000_000  # of answers that nobody has fetched
BYTES_A_NUMBER = 32  # in a Python list


def size_of(value: Any) -> int:
    """Roughly, for lists whose items are alike."""
    if isinstance(value, dict):
        return sum(map(size_of, value.values()))
    if isinstance(value, list) and value:
        return len(value) * size_of(value[0])
    return len(value) if isinstance(value, str) else BYTES_A_NUMBER


class Housekeeping:
    def __init__(self, page: gr.Blocks) -> None:
        self.page: Any = page
        self.unread_since: dict[str, float] = {}  # by session, the oldest first

    async def start(self) -> None:
        # Else each session that is made anew describes every component, which takes 30 ms.
        bare = SimpleNamespace(default_config=self.page.default_config, blocks={})
        self.page.state_holder.blocks = bare
        self.task = asyncio.create_task(self.keep())

    async def keep(self) -> None:
        while True:
            for _ in range(20):
                await asyncio.sleep(0.5)
                self.forget_outputs()
                self.drop_unread_answers()
            await asyncio.to_thread(delete_broken_uploads, Path(get_upload_folder()))
            await asyncio.to_thread(return_freed_memory)

    def forget_outputs(self) -> None:
        """Gradio keeps each client's last output. This page has no state on the server."""
        self.page.state_holder.session_data.clear()
        self.page.state_holder.time_last_used.clear()

    def drop_unread_answers(self) -> None:
        queue, now = self.page._queue, time.monotonic()
        waiting, ids = queue.pending_messages_per_session, queue.pending_event_ids_session
        busy = {event.session_hash for event in queue.event_ids_to_events.values()}
        sizes = {
            session: sum(size_of(getattr(each, "output", None)) for each in messages._queue)
            for session, messages in waiting.items()
            if session not in busy
        }
        since = self.unread_since
        self.unread_since = {each: since[each] for each in since if each in sizes}
        self.unread_since |= {each: now for each in sizes if each not in since}
        total = sum(sizes.values())
        for session, first in self.unread_since.items():
            if now - first > UNREAD_SECONDS or (
                sizes[session] and total > UNREAD_BYTES and first < now
            ):
                total -= sizes[session]
                del waiting[session]
        for session in ids.keys() - waiting.keys() - busy:
            del ids[session]


def delete_broken_uploads(folder: Path) -> None:
    """Gradio writes an upload here as it arrives, and leaves it if the connection breaks."""
    for path in folder.glob("tmp*"):
        with suppress(OSError):
            if path.is_file() and time.time() - path.stat().st_mtime > UPLOAD_SECONDS:
                path.unlink()

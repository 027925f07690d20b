"""Freeing what Gradio keeps of past requests."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import gradio as gr

from tftf.app.ui import internals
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
        self.page = page
        self.unread_since: dict[str, float] = {}  # by session, the oldest first

    async def start(self) -> None:
        internals.make_sessions_bare(self.page)
        self.task = asyncio.create_task(self.keep())

    async def keep(self) -> None:
        while True:
            for _ in range(20):
                await asyncio.sleep(0.5)
                internals.forget_outputs(self.page)
                self.drop_unread_answers()
            await asyncio.to_thread(delete_broken_uploads, internals.upload_folder())
            await asyncio.to_thread(return_freed_memory)

    def drop_unread_answers(self) -> None:
        now, since = time.monotonic(), self.unread_since
        answers = internals.unread_answers(self.page)
        sizes = {session: sum(map(size_of, outputs)) for session, outputs in answers.items()}
        self.unread_since = {each: since[each] for each in since if each in sizes}
        self.unread_since |= {each: now for each in sizes if each not in since}
        total, dropped = sum(sizes.values()), []
        for session, first in self.unread_since.items():
            takes_needed_room = sizes[session] and total > UNREAD_BYTES and first < now
            if takes_needed_room or now - first > UNREAD_SECONDS:
                total -= sizes[session]
                dropped.append(session)
        internals.drop_unread_answers(self.page, dropped)


def delete_broken_uploads(folder: Path) -> None:
    """Gradio writes an upload here as it arrives, and leaves it if the connection breaks."""
    for path in folder.glob("tmp*"):
        with suppress(OSError):
            if path.is_file() and time.time() - path.stat().st_mtime > UPLOAD_SECONDS:
                path.unlink()

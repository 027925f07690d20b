"""One thread for all of a server's work on MPS, which is not safe to use from several."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextvars import Context, copy_context
from functools import partial
from typing import Any, TypeVar

import torch

Result = TypeVar("Result")
NAME = "tftf-mps"
_THREAD = ThreadPoolExecutor(1, NAME)
_END = object()


def _needs_it(device: torch.device) -> bool:
    return device.type == "mps"


def on_device_thread(
    device: torch.device, function: Callable[[], Result], context: Context | None = None
) -> Result:
    if not _needs_it(device) or threading.current_thread().name.startswith(NAME):
        return function()
    return _THREAD.submit((context or copy_context()).run, function).result()


def each_on_device_thread(
    device: torch.device, items: Generator[Any, None, None]
) -> Generator[Any, None, None]:
    """Computes one item at a time there, so that several runs take turns."""
    context = copy_context()
    try:
        while (item := on_device_thread(device, partial(next, items, _END), context)) is not _END:
            yield item
    finally:
        on_device_thread(device, items.close, context)

"""Ending the server at once, however much work waits."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Every queue then drops its work and tells its visitors. Like a signal, it is the whole process's.
SHUTTING_DOWN = threading.Event()
GOODBYE = "The server is shutting down, so this did not finish. Try again once it is back."
TELLING_SECONDS = 1.0  # in which each queue looks twice, and its last words go out


def _first_dropping_the_work(usual: Any, wait: float) -> Callable[[int, Any], None]:
    def handle(number: int, frame: Any) -> None:
        SHUTTING_DOWN.set()
        time.sleep(wait)
        if callable(usual):
            usual(number, frame)
        else:
            signal.signal(number, usual)
            signal.raise_signal(number)

    return handle


def drop_work_on_signals(wait: float = 0) -> dict[signal.Signals, Any]:
    """Returns the handlers that were there, which still run `wait` seconds later."""
    SHUTTING_DOWN.clear()
    if threading.current_thread() is not threading.main_thread():
        return {}
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for number, usual in before.items():
        if usual not in (signal.SIG_IGN, None):
            signal.signal(number, _first_dropping_the_work(usual, wait))
    return before


@contextmanager
def dropping_work_on_signals() -> Iterator[None]:
    """For a server that runs in another thread, and so goes on while this one waits."""
    before = drop_work_on_signals(TELLING_SECONDS)
    try:
        yield
    finally:
        for number, usual in before.items():
            if usual is not None:
                signal.signal(number, usual)

"""Ending a run between two network calls, for methods and models whose single steps are long."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_wanted: ContextVar[Callable[[], bool]] = ContextVar("wanted", default=lambda: True)


class Stopped(Exception):  # noqa: N818 (it is no error)
    """Nobody waits for this run any more."""


@contextmanager
def only_while(wanted: Callable[[], bool]) -> Iterator[None]:
    """Within the block, a call of the flow raises Stopped once `wanted` has turned false."""
    token = _wanted.set(wanted)
    try:
        yield
    finally:
        _wanted.reset(token)


def stop_if_unwanted() -> None:
    if not _wanted.get()():
        raise Stopped

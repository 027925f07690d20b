"""What the checks have found, each thing said once."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tftf.core.errors import TFTFWarning


class Findings:
    def __init__(self, aloud: bool = True) -> None:
        self.lines: tuple[str, ...] = ()
        self.aloud = aloud

    def add(self, line: str | None) -> None:
        if line and line not in self.lines:
            self.lines += (line,)
            if self.aloud:
                warnings.warn(line, TFTFWarning, stacklevel=1)

    @contextmanager
    def listening(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Findings | None] = ContextVar("findings", default=None)


def report(line: str) -> None:
    """From inside a model: to the run that is calling it, if any."""
    (_current.get() or Findings()).add(line)

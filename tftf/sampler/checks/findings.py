"""What the checks have found, each thing said once."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tftf.sampler.core.errors import TFTFError, TFTFWarning

UNCHECKED = "It ran only because of check=False."


class Findings:
    """Collects warnings and faults.

    A fault raises an error if `refusing`, and otherwise becomes a warning. Warnings are kept in
    `lines`, and with `warn` they are also issued as they are found.
    """

    def __init__(self, warn: bool = True, refusing: bool = True) -> None:
        self.lines: tuple[str, ...] = ()
        self.faults: set[str] = set()
        self.warn, self.refusing = warn, refusing

    def add(self, line: str | None) -> None:
        if line and line not in self.lines:
            self.lines += (line,)
            if self.warn:
                warnings.warn(line, TFTFWarning, stacklevel=1)

    def refuse(self, fault: str | None) -> None:
        if not fault:
            return
        if self.refusing:
            raise TFTFError(fault)
        self.faults.add(fault)
        self.add(f"{fault} {UNCHECKED}")

    @contextmanager
    def as_current(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Findings | None] = ContextVar("findings", default=None)


def current_findings() -> Findings:
    """The findings of the run that is calling this model, or new ones outside any run."""
    return _current.get() or Findings()

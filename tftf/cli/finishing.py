"""Work that has finished is not lost to a signal or to a late error."""

import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import (
    AbstractContextManager,
    contextmanager,
    nullcontext,
    redirect_stdout,
    suppress,
)
from pathlib import Path
from typing import Any

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.support.files import STANDARD_OUTPUT, is_stream, write_file

ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def handling(numbers: list[int], handler: Callable[[int, Any], object]) -> Iterator[None]:
    """A signal that is ignored, as under nohup, stays so."""
    is_main = threading.current_thread() is threading.main_thread()
    heard = [each for each in numbers if is_main and signal.getsignal(each) != signal.SIG_IGN]
    before = {number: signal.signal(number, handler) for number in heard}
    try:
        yield
    finally:
        for number, usual in before.items():
            signal.signal(number, usual)


@contextmanager
def signals_deferred() -> Iterator[list[int]]:
    """Gives the signals that have come. The first takes effect when the block has ended."""
    came = list[int]()
    with handling([signal.SIGINT, *ENDING_SIGNALS], lambda number, _: came.append(number)):
        yield came
    if came:
        signal.raise_signal(came[0])


def words_apart_from(out: str | None) -> AbstractContextManager[Any]:
    """If the file goes to the standard output, what is printed goes to the standard error."""
    with suppress(OSError, ValueError):
        if out in STANDARD_OUTPUT or (out and os.path.samestat(Path(out).stat(), os.fstat(1))):
            return redirect_stdout(sys.stderr)
    return nullcontext()


def write_and_report(
    out: str,
    render: Callable[[str], bytes],
    report: Callable[[], None],
    *,
    kind: str,
    whole_kind: str,
    force: bool,
) -> None:
    """Write the work as `kind` and report it. If that fails, it is kept as `whole_kind`."""
    with nullcontext() if is_stream(out) else signals_deferred():  # a pipe may wait for ever
        try:
            write_file(out, render(kind), force=force)
        except TFTFError as error:
            kept = Path(tempfile.mkdtemp(prefix="tftf-")) / f"rescued.{whole_kind}"
            write_file(kept, render(whole_kind))
            raise TFTFError(f"{error} The result is kept in {kept}.") from error
        finally:
            report()

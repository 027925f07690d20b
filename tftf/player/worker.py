"""The toy's work in a process of its own, for a server with many visitors or on ZeroGPU.

A toy run is thousands of tiny torch calls, each of which gives up Python's global lock. Beside a
busy web server it waits for that lock longer than it computes.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from tftf.core.errors import TFTFError
from tftf.core.stopping import Stopped, only_while
from tftf.links import Request, read_link
from tftf.player.messages import Message, play, without_nan
from tftf.problems import load_problems
from tftf.runs.writer import run_bytes
from tftf.sweeps.repeats import repeats

Wanted = Callable[[], bool]
Items = Generator[Message | bytes, None, None]
END = None
BUNDLE_SECONDS = 0.1
PIPE_BYTES = 2**20  # so that the worker seldom waits for the server to read


def compute(request: Request, wanted: Wanted) -> Items:
    """The run's messages and, after its result, its run file."""
    files: list[bytes] = []
    yield from play(request, wanted, lambda run: files.append(run_bytes(run)))
    yield from files


def show(request: Request, wanted: Wanted) -> Items:
    """The same with an empty file, which saves a sixth of a toy run."""
    finished: list[object] = []
    yield from play(request, wanted, finished.append)
    yield from (b"" for _ in finished)


def repeat(request: Request, wanted: Wanted, runs: int) -> Items:
    """A sweep's rows."""
    with only_while(wanted):
        yield from ({"row": without_nan(row)} for row in repeats(request, runs))


TASKS: dict[str, Callable[..., Items]] = {
    "run": compute,
    "show": show,
    "repeat": repeat,
}


class ToyWorker:
    """The server's end, for one thread. The process ends when the server's pipe closes."""

    def __init__(self) -> None:
        self._launching: threading.Thread | None = None
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def ready(self) -> bool:
        return self._process is not None

    def start(self, wait: bool = False) -> None:
        """`ready` follows after some seconds."""
        if not self._launching:
            self._launching = threading.Thread(target=self._launch, daemon=True)
            self._launching.start()
        if wait:
            self._launching.join()

    def _launch(self) -> None:
        process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pipesize=PIPE_BYTES,
            cwd=Path(__file__).parents[2],  # where this very package is, installed or not
            env=os.environ | {"OMP_NUM_THREADS": "1"},
        )
        if process.stdout and process.stdout.readline():
            self._process = process
        else:
            self._launching = None

    def do(self, task: str, request: Request, wanted: Wanted, *more: int) -> Items:
        """What `TASKS[task]` yields. A worker that has died raises ChildProcessError."""
        if not (process := self._process) or not process.stdin or not process.stdout:
            raise ChildProcessError
        item: Any = True
        try:
            _send(process.stdin, (task, request.link, *more))
            while (item := pickle.load(process.stdout)) is not END:
                if isinstance(item, TFTFError | Stopped):
                    raise item
                if not wanted():
                    raise Stopped
                yield from item
        except (OSError, EOFError, pickle.UnpicklingError):
            item = END
            process.kill()
            process.wait()
            self._process = self._launching = None
            raise ChildProcessError from None
        finally:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                if item is not END:
                    _send(process.stdin, END)
                while item is not END:
                    item = pickle.load(process.stdout)


def _send(pipe: IO[bytes], item: Any) -> None:
    pipe.write(pickle.dumps(item))
    pipe.flush()


def _bundled(items: Iterator[Any]) -> Iterator[list[Any]]:
    """A busy server waits for Python's global lock at every read, so reads must be few."""
    bundle, sent = [], time.monotonic()
    for item in items:
        bundle.append(item)
        if time.monotonic() - sent > BUNDLE_SECONDS:
            yield bundle
            bundle, sent = [], time.monotonic()
    yield bundle


def serve() -> None:
    """Anything that arrives during a task ends it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's
    problems = {name: each for name, each in load_problems("cpu").items() if each.light}
    inbox, output = queue.SimpleQueue[Any](), sys.stdout.buffer

    def listen() -> None:
        with suppress(EOFError):
            while True:
                inbox.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    print("ready", flush=True)
    while True:
        if (order := inbox.get()) is END:  # a stop that came too late
            continue
        task, link, *more = order
        try:
            for items in _bundled(TASKS[task](read_link(link, problems), inbox.empty, *more)):
                _send(output, items)
        except (TFTFError, Stopped) as error:
            _send(output, error)
        _send(output, END)


if __name__ == "__main__":
    serve()

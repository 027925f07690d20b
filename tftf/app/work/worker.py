"""A process that does one piece of work at a time for the server.

In the server's own process, runs would wait for Python's global lock, MPS would be used from
several threads, and after one backward pass ZeroGPU's forks could make none.
"""

import io
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

import torch

from tftf.app.work.shutdown import SHUTTING_DOWN
from tftf.app.work.tasks import Items, Wanted, Work
from tftf.problems import Recipe
from tftf.problems.links import Request, read_link
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.stopping import Stopped, only_while
from tftf.sampler.support.device import is_zero_gpu
from tftf.sampler.support.memory import return_freed_memory

END = None
BUNDLE_SECONDS = 0.06  # a busy server waits for Python's global lock at every read
GUARD_SECONDS, GRACE_SECONDS = 0.1, 1.0
PIPE_BYTES = 2**20  # so that the worker seldom waits for the server to read
FAILED = "The run failed. The server's log has the cause."
_BROKEN = (OSError, EOFError, pickle.UnpicklingError)
_built = cache(Recipe.build)


class _UsersCode(Exception):  # noqa: N818 (it is no error)
    """A problem that is a user's functions, which cannot be sent to another process."""


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, Request):
            return NotImplemented
        if not value.problem.recipe:
            raise _UsersCode
        return request_of, (value.problem.recipe, value.link)


def request_of(recipe: Recipe, link: str) -> Request:
    problem = _built(recipe)
    return read_link(link, {problem.name: problem})


class Worker:
    """The server's end, for one thread. The process ends when the server's pipe closes."""

    def __init__(self, niceness: int = 0, patience: float | None = None) -> None:
        """After `patience` seconds without work it ends, and gives back its memory."""
        self._arguments = [str(niceness), str(patience or 0)]
        self.process: subprocess.Popen[bytes] | None = None

    def start(self) -> subprocess.Popen[bytes]:
        if not self.process or self.process.poll() is not None:
            # On ZeroGPU only the server's forks can have the GPU.
            devices = {"CUDA_VISIBLE_DEVICES": ""} if is_zero_gpu() else {}
            root = str(Path(__file__).parents[3])  # where this very package is, installed or not
            self.process = subprocess.Popen(
                [
                    sys.executable,
                    "-c",
                    f"import sys; sys.path[:0] = {[root]!r}; {_MAIN}",
                    *self._arguments,
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pipesize=PIPE_BYTES,
                env=os.environ | devices,
            )
        return self.process

    def do(self, work: Work, wanted: Wanted, cores: int = 1, *, deaf: bool = False) -> Items:
        """What `work` yields. Work that is `deaf` to a stop is ended together with its process."""
        try:
            _Packer(order := io.BytesIO()).dump(work)
        except _UsersCode:
            yield from work(wanted)
            return
        process = self.start()
        assert process.stdin
        assert process.stdout
        bundle: Any = []
        over = threading.Event()
        threading.Thread(target=_guard, args=(process, wanted, over, deaf), daemon=True).start()
        try:
            _send(process.stdin, (order.getvalue(), cores))
            while (bundle := pickle.load(process.stdout)) is not END:
                if isinstance(bundle, Exception):
                    raise bundle
                if not wanted():
                    raise Stopped
                yield from bundle
        except _BROKEN:
            bundle = END
            process.kill()
            process.wait()
            raise TFTFError(
                "The run's process has ended, perhaps for lack of memory. Press Run to try again."
            ) from None
        finally:
            with suppress(*_BROKEN):
                if bundle is not END:
                    _send(process.stdin, END)
                while bundle is not END:
                    bundle = pickle.load(process.stdout)
            over.set()


def _guard(
    process: subprocess.Popen[bytes], wanted: Wanted, over: threading.Event, deaf: bool
) -> None:
    """Other work is spared a stop, since a new process would have to load its networks again."""
    while not over.wait(GUARD_SECONDS):
        if (SHUTTING_DOWN.is_set() or (deaf and not wanted())) and not over.wait(GRACE_SECONDS):
            process.kill()
            process.wait()


_MAIN = f"from {__name__} import serve; serve(int(sys.argv[1]), float(sys.argv[2]))"


def _send(pipe: IO[bytes], item: Any) -> None:
    pipe.write(pickle.dumps(item))
    pipe.flush()


def serve(niceness: int, patience: float) -> None:
    """The process's end."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's
    if hasattr(os, "nice"):
        os.nice(niceness)
    inbox, output = queue.SimpleQueue[Any](), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not reach the pipe

    def listen() -> None:
        with suppress(EOFError):
            while True:
                inbox.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            if order := inbox.get(timeout=patience or None):  # else a stop that came too late
                work, cores = order
                _carry_out(work, cores, inbox.empty, output)
                if niceness:  # it takes some milliseconds, which quick work cannot spare
                    return_freed_memory()
    os._exit(0)


def _carry_out(order: bytes, cores: int, undisturbed: Wanted, output: IO[bytes]) -> None:
    """Anything that arrives in the meantime ends the work."""
    bundle, sent = list[Any](), time.monotonic()

    def wanted() -> bool:
        nonlocal sent
        if time.monotonic() - sent > BUNDLE_SECONDS:
            _send(output, bundle)  # even if empty, so that the server can stop us
            bundle.clear()
            sent = time.monotonic()
        return undisturbed()

    torch.set_num_threads(cores)
    try:
        with only_while(wanted):
            for item in pickle.loads(order)(wanted):
                bundle.append(item)
                wanted()
        _send(output, bundle)
    except (TFTFError, Stopped) as error:
        _send(output, TFTFError(str(error)) if isinstance(error, TFTFError) else error)
    except Exception:
        logging.getLogger(__name__).exception("A run failed")
        _send(output, TFTFError(FAILED))
    _send(output, END)

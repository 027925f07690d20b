"""Toy runs in a process of their own, for a server with many visitors.

A toy run is thousands of tiny torch calls, each of which gives up Python's global lock. Beside a
busy web server it waits for that lock longer than it computes.
"""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

from tftf.core.errors import TFTFError
from tftf.links import read_link
from tftf.player.messages import play
from tftf.problems import load_problems
from tftf.runs.run import Run
from tftf.runs.writer import run_bytes


class ToyWorker:
    """The server's end, for one thread. The process ends when the server's pipe closes."""

    def __init__(self) -> None:
        self._starting = False
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def ready(self) -> bool:
        return self._process is not None

    def start(self) -> None:
        """Returns at once; `ready` follows after some seconds."""
        if not self._starting:
            self._starting = True
            threading.Thread(target=self._launch, daemon=True).start()

    def _launch(self) -> None:
        process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=Path(__file__).parents[2],  # where this very package is, installed or not
            env=os.environ | {"OMP_NUM_THREADS": "1"},
        )
        if process.stdout and process.stdout.readline():
            self._process = process

    def compute(self, link: str) -> tuple[str, bytes] | None:
        """The run's messages as JSON, and its run file. None leaves the run to the caller."""
        if not (process := self._process) or not process.stdin or not process.stdout:
            return None
        try:
            process.stdin.write(f"{link}\n".encode())
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            process.kill()
            process.wait()
            self._process, self._starting = None, False
            return None


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's
    problems = {name: each for name, each in load_problems("cpu").items() if each.light}
    output = sys.stdout.buffer
    print("ready", flush=True)
    for link in sys.stdin:
        runs: list[Run] = []
        try:
            messages = play(read_link(link, problems), keep=runs.append)
            answer = json.dumps([m for m in messages if "status" not in m]), run_bytes(runs[0])
        except TFTFError:
            answer = None
        pickle.dump(answer, output)
        output.flush()


if __name__ == "__main__":
    serve()

"""A real server and a real Chromium on loopback, for the page's benchmark and its tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING

import psutil

from tftf.sampler.core.errors import TFTFError

if TYPE_CHECKING:
    from playwright.sync_api import Browser

LOOPBACK = "127.0.0.1"
BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}",
]
START_SECONDS = 120
APP = ("-m", "tftf", "app", "--host", LOOPBACK, "--port")


@dataclass(frozen=True)
class Server:
    url: str
    pid: int
    seconds_to_listen: float


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


@contextmanager
def serve(
    environment: Mapping[str, str] | None = None, program: Sequence[str] = APP
) -> Iterator[Server]:
    """`tftf app` in a process of its own, or another `program` that takes the port last."""
    port, started = free_port(), time.perf_counter()
    command = [sys.executable, *program, str(port)]
    env = {**os.environ, "TFTF_PREPARE": "off", **(environment or {})}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=env) as process:
        try:
            while not _listening(port):
                if process.poll() is not None or time.perf_counter() - started > START_SECONDS:
                    raise RuntimeError("The server did not start; its error is printed above.")
                time.sleep(0.05)
            yield Server(f"http://{LOOPBACK}:{port}", process.pid, time.perf_counter() - started)
        finally:
            with suppress(psutil.NoSuchProcess):
                for child in psutil.Process(process.pid).children():
                    child.kill()
            process.kill()


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def find_chromium() -> str:
    if not find_spec("playwright"):
        raise TFTFError("Playwright is missing. Install it with: pip install playwright")
    for name in BROWSER_NAMES:
        if path := shutil.which(name):
            return path
    raise TFTFError(f"No browser found. Put one of {', '.join(BROWSER_NAMES)} on PATH.")


@contextmanager
def chromium() -> Iterator["Browser"]:
    path = find_chromium()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)

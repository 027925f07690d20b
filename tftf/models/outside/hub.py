"""Downloading a published model from the Hugging Face Hub."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from tftf.sampler.core.errors import TFTFError


def download(repository: str, report: Callable[[float], None] = lambda _: None) -> Path:
    """Download into the user's cache, and return the folder. `report` gets the share done."""
    from huggingface_hub import snapshot_download

    class Bar(tqdm):
        def update(self, n: Any = 1) -> Any:
            shown = super().update(n)
            if getattr(self, "unit", "") == "B" and self.total:
                report(min(1, self.n / self.total))
            return shown

    try:
        for weights in ("*.safetensors", "*.bin"):  # most repositories hold both
            patterns = ["*.json", weights]
            folder = Path(snapshot_download(repository, allow_patterns=patterns, tqdm_class=Bar))
            if any(folder.rglob(weights)):
                break
    except Exception as error:  # the Hub's client passes on whatever its transport raises
        cause = " ".join(str(error).split())[:160].rstrip(".")
        raise TFTFError(
            f"{repository} could not be downloaded from Hugging Face ({cause}). Check the network."
        ) from error
    return folder


class Download:
    """A download in the background of the page. Visitors can only ask how far it is."""

    def __init__(self, fetch: Callable[[Callable[[float], None]], None]) -> None:
        self.share, self.failure, self.finished = 0.0, "", False
        self._thread = threading.Thread(target=self._run, args=[fetch], daemon=True)

    def start(self) -> None:
        if not self._thread.ident:
            self._thread.start()

    def _run(self, fetch: Callable[[Callable[[float], None]], None]) -> None:
        try:
            fetch(lambda share: setattr(self, "share", share))
        except TFTFError as error:
            self.failure = str(error)
            tqdm.write(f"tftf: {error} The other models still work.")
        finally:
            self.finished = True

"""Downloading a published model from the Hugging Face Hub."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from tftf.sampler.core.errors import TFTFError


def download(repository: str, report: Callable[[float], None] = lambda _: None) -> Path:
    """Its folder in the user's cache. A bar shows the progress, and `report` gets it as a share."""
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

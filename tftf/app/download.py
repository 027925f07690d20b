"""A model's download, which a host starts beside the page."""

import threading
from collections.abc import Callable

from tqdm.auto import tqdm

from tftf.sampler.core.errors import TFTFError


class Download:
    """Visitors can only ask how far it is."""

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

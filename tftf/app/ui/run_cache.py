"""Finished runs that the server keeps in memory, so that it computes each only once."""

import threading
from dataclasses import dataclass

from cachetools import LRUCache

CACHE_BYTES = 200_000_000


@dataclass(frozen=True)
class CachedRun:
    """A finished run, as the player sees it and as a run file."""

    messages: bytes  # JSON; as text, one Greek letter would double its size
    run_file: bytes


class RunCache:
    """The latest finished runs, by link, within a fixed size.

    The messages of the `precomputed` runs stay for good; their run files are too large for that.
    """

    def __init__(self, size: int = CACHE_BYTES) -> None:
        self._lock = threading.Lock()
        self.precomputed: dict[str, bytes] = {}  # by link; empty until computed
        self._held: LRUCache[str, CachedRun] = LRUCache(
            size, lambda each: len(each.messages) + len(each.run_file)
        )

    def get(self, key: str) -> CachedRun | None:
        with self._lock:
            return self._held.get(key)

    def put(self, key: str, played: CachedRun) -> None:
        with self._lock:
            if key in self.precomputed:
                self.precomputed[key] = played.messages
            if self._held.getsizeof(played) <= self._held.maxsize:
                self._held[key] = played

"""Writing files so that a reader never sees half of one."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from tftf.core.errors import TFTFError

LONGEST_NAME = 255  # bytes, on common file systems


def check_writable(path: Path, *inputs: Path | None) -> None:
    """Refuse a destination before any work is spent on its content."""
    if len(os.fsencode(path.name)) > LONGEST_NAME:
        raise TFTFError(f"Cannot write {path}: the name is too long. Shorten it.")
    if path.is_dir():
        raise TFTFError(f"Cannot write {path}: it is a folder. Give a file name.")
    if path.exists() and any(each and each.exists() and path.samefile(each) for each in inputs):
        raise TFTFError(f"{path} is an input, which would be lost. Choose another --out.")
    if not path.parent.is_dir():
        raise TFTFError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.")
    if not os.access(path.parent, os.W_OK):
        raise TFTFError(f"Cannot write {path}: the folder is read-only. Choose another.")


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a file that replaces `path` only if the block ends without an exception."""
    check_writable(path)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise TFTFError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        partial.unlink(missing_ok=True)

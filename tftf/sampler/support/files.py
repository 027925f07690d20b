"""The one rule for writing a file: it is written whole, and nothing of the user's is lost."""

import os
import re
import shutil
import stat
import sys
import uuid
from contextlib import suppress
from pathlib import Path

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.support.marks import is_ours, marked

Name = str | os.PathLike[str]  # a Path has already lost the slash at its end
LONGEST_NAME = 255  # bytes, on common file systems
STANDARD_OUTPUT = ("-", "/dev/stdout")
FORCE = "Choose another name, or replace it with --force (force=True in Python)."


def check_writable(name: Name, *inputs: Name | None, force: bool = False) -> None:
    """Refuse a destination before any work is spent on its content."""
    path, name = Path(name), os.fspath(name)
    if "\0" in name:
        raise TFTFError(f"Cannot write {name!r}: no name can hold that character.")
    if any(len(os.fsencode(part)) > LONGEST_NAME for part in path.parts):
        raise TFTFError(f"Cannot write {name}: the name is too long. Shorten it.")
    if os.path.isdir(path) or os.path.basename(name) in ("", "."):  # noqa: PTH112, PTH119
        raise TFTFError(f"Cannot write {name}: it is a folder. Give a file name.")
    if is_stream(name):
        return
    for each in filter(None, inputs):
        with suppress(OSError):
            if path.samefile(each):
                raise TFTFError(f"{name} is an input, which would be lost. Choose another --out.")
    folder = Path(os.path.realpath(path)).parent
    if not os.path.isdir(folder):  # noqa: PTH112
        named = folder if path.is_symlink() else path.parent
        raise TFTFError(f"Cannot write {name}: there is no folder {named}. Create it first.")
    if not os.access(folder, os.W_OK):
        raise TFTFError(f"Cannot write {name}: the folder is read-only. Choose another.")
    if force or not path.exists():
        return
    if not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
        raise TFTFError(f"{name} is write-protected. {FORCE}")
    if path.stat().st_size and not is_ours(path):
        raise TFTFError(f"{name} exists, and tftf did not write it or it was edited. {FORCE}")


def has_ending(name: Name) -> bool:
    """Whether the name's suffix could be a format's. The ".5" of "beta0.5" could not."""
    return bool(re.fullmatch(r"\.\d?[a-z][a-z\d]*", Path(name).suffix.lower()))


def is_stream(name: Name) -> bool:
    """The standard output, a pipe or a device."""
    is_special = os.path.exists(name) and not os.path.isfile(name)  # noqa: PTH110, PTH113
    return name in STANDARD_OUTPUT or is_special


def write_file(name: Name, content: bytes, *, force: bool = False) -> None:
    """A reader never sees half of it. A symbolic link, a pipe or a device is written through."""
    check_writable(name, force=force)
    content = marked(content, Path(name).suffix.lower())
    if name in STANDARD_OUTPUT:
        assert sys.__stdout__
        sys.__stdout__.buffer.write(content)
        sys.__stdout__.flush()
        return
    real = Path(os.path.realpath(name))
    partial = real.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        if is_stream(name):
            Path(name).write_bytes(content)
            return
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(real, partial)
        partial.replace(real)
    except OSError as error:
        raise TFTFError(f"Cannot write {name}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TFTFError(f"Cannot create {folder}: {error.strerror}. Choose another.") from error
    return folder

"""A run as a file: a figure, an animation, a page, its samples, or the lines that repeat it."""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from tftf.core.errors import TFTFError
from tftf.support.files import atomic_write, check_writable

if TYPE_CHECKING:
    from tftf.runs.run import Run

# Each names a function from a run to bytes. Named, not imported: matplotlib takes a second.
FORMATS = {
    "png": "export.figure.png",
    "svg": "export.figure.svg",
    "pdf": "export.figure.pdf",
    "gif": "export.animation.gif",
    "html": "export.standalone.html",
    "csv": "export.samples.table",
    "zip": "export.samples.archive",
    "py": "export.code.script",
    "npz": "runs.writer.run_bytes",
}


def format_of(path: Path) -> str:
    if (kind := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise TFTFError(f"Cannot write {path}. End its name in .{', .'.join(FORMATS)}.")
    return kind


def render(run: "Run", kind: str) -> bytes:
    module, _, function = FORMATS[kind].rpartition(".")
    return getattr(import_module(f"tftf.{module}"), function)(run)


def export_run(run: "Run", path: str | os.PathLike[str]) -> None:
    """Write `run` in the format that `path` ends in: png, svg, pdf, gif, html, csv, zip, py or npz.

    The trajectories, and so a GIF, need a run that was sampled with `record`.
    """
    kind = format_of(path := Path(path))
    check_writable(path)
    content = render(run, kind)
    with atomic_write(path) as file:
        file.write(content)

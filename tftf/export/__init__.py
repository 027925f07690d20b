"""A run as a file: a figure, an animation, a page, its samples, or the lines that repeat it."""

import os
from collections.abc import Collection
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from tftf.core.errors import TFTFError
from tftf.core.fields import choose
from tftf.support.files import atomic_write, check_writable

if TYPE_CHECKING:
    from tftf.runs.run import Run

# Each names a function that gives bytes. Named, not imported: matplotlib takes a second.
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
PICTURES = ("png", "svg", "pdf", "gif", "html")  # these take one run or two, and a panel
PANELS = (
    "particles", "lookahead", "paths", "positions", "genealogy", "weights", "health", "schedule"
)  # fmt: skip
SWEEP_FORMATS = ("csv", "png", "svg", "pdf")


def format_of(path: Path, formats: Collection[str] = FORMATS) -> str:
    if (kind := path.suffix.lower().removeprefix(".")) not in formats:
        raise TFTFError(f"Cannot write {path}. End its name in .{', .'.join(formats)}.")
    return kind


def render(run: "Run", kind: str, panel: str | None = None, beside: "Run | None" = None) -> bytes:
    module, _, function = FORMATS[kind].rpartition(".")
    write = getattr(import_module(f"tftf.{module}"), function)
    if kind in PICTURES:
        return write([run, beside] if beside else [run], panel and choose("panel", panel, PANELS))
    if panel or beside:
        raise TFTFError(f"A {kind} file holds one whole run. Drop the panel and the second run.")
    return write(run)


def export_run(
    run: "Run",
    path: str | os.PathLike[str],
    *,
    panel: str | None = None,
    beside: "Run | None" = None,
) -> None:
    """Write `run` in the format that `path` ends in: png, svg, pdf, gif, html, csv, zip, py or npz.

    The trajectories, and so a GIF, need a run that was sampled with `record`. The first five
    formats can show one `panel` alone (particles, paths, genealogy, weights, health or schedule;
    on the toy also positions or lookahead), and a second run `beside` the first.
    """
    kind = format_of(path := Path(path))
    check_writable(path)
    content = render(run, kind, panel, beside)
    with atomic_write(path) as file:
        file.write(content)

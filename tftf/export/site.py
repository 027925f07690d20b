"""The lessons with their recorded runs, as a static site."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from tqdm import tqdm

from tftf.core.errors import TFTFError
from tftf.export.recordings import Recorder
from tftf.export.standalone import document
from tftf.lessons import Lesson
from tftf.player import bundle
from tftf.problems.base import Problem
from tftf.support.files import atomic_write

TITLE = "TFTF Explorer: lessons in sequential Monte Carlo"
SPACE_HEADER = """---
title: TFTF Explorer lessons
emoji: 🌱
colorFrom: indigo
colorTo: blue
sdk: static
app_file: index.html
---

Lessons in importance sampling and sequential Monte Carlo, written by `tftf site`.
Any faces come from models trained on CelebA-HQ: for non-commercial research and education only.
"""


def _holds_other_work(folder: Path) -> bool:
    index, card = folder / "index.html", folder / "README.md"
    marks = ((index, f"<title>{TITLE}</title>"), (card, "written by `tftf site`"))
    return any(path.is_file() and mark.encode() not in path.read_bytes() for path, mark in marks)


def write_site(folder: Path, lessons: Iterable[Lesson], problems: Mapping[str, Problem]) -> None:
    """Recordings are scripts, not JSON, so that the site also opens from a disk."""
    if _holds_other_work(folder):
        raise TFTFError(f"{folder} holds another index.html or README.md. Choose an empty folder.")
    try:
        (folder / "tftf-runs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TFTFError(f"Cannot create {folder}: {error.strerror}. Choose another.") from error
    recorder = Recorder(problems)
    recorded = [recorder.lesson(lesson) for lesson in lessons]
    for name, make in tqdm(recorder.work.values(), "Recording", leave=False, disable=None):
        _write(folder / name, f"receive({bundle.literal(name)},{bundle.literal(make())});\n")
    script = bundle.exposing("mountSite", "player/web/site.js") + "mountSite(CONTENT.lessons);"
    _write(folder / "index.html", document(TITLE, script, {"lessons": recorded}))
    _write(folder / "README.md", SPACE_HEADER)


def _write(path: Path, text: str) -> None:
    with atomic_write(path) as file:
        file.write(text.encode())

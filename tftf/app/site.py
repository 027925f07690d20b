"""The lessons with their recorded runs, as a static site."""

from collections.abc import Iterable
from pathlib import Path

from tqdm import tqdm

from tftf.app.recordings import Recorder
from tftf.app.tab import Tabs
from tftf.sampler.support.files import check_writable, make_folder, write_file
from tftf.views.export.standalone import document
from tftf.views.lessons.reader import Lesson
from tftf.views.player import bundle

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


def write_site(folder: Path, lessons: Iterable[Lesson], tabs: Tabs, force: bool = False) -> None:
    """Recordings are scripts, not JSON, so that the site also opens from a disk."""
    make_folder(folder)
    for name in ("index.html", "README.md"):
        check_writable(folder / name, force=force)
    make_folder(folder / "tftf-runs")
    recorder = Recorder(tabs)
    recorded = [recorder.lesson(lesson) for lesson in lessons]
    for name, _ in recorder.work.values():
        check_writable(folder / name, force=force)

    def write(name: str, text: str) -> None:
        write_file(folder / name, text.encode(), force=force)

    for name, make in tqdm(recorder.work.values(), "Recording", leave=False, disable=None):
        write(name, f"receive({bundle.literal(name)},{bundle.literal(make())});\n")
    script = (
        bundle.exposing("mountSite", "views/player/web/site.js") + "mountSite(CONTENT.lessons);"
    )
    write("index.html", document(TITLE, script, {"lessons": recorded}))
    write("README.md", SPACE_HEADER)

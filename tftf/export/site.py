"""The lessons with their recorded runs, as a static site."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from tqdm import tqdm

from tftf.core.errors import TFTFError
from tftf.export.standalone import document, small_replay
from tftf.lessons import Lesson
from tftf.links import read_link
from tftf.player import bundle
from tftf.problems.base import Problem
from tftf.runs.history import MOST_FRAMES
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
    """Runs are scripts, not JSON, so that the site also opens from a disk without a server."""
    if _holds_other_work(folder):
        raise TFTFError(f"{folder} holds another index.html or README.md. Choose an empty folder.")
    try:
        (folder / "tftf-runs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TFTFError(f"Cannot create {folder}: {error.strerror}. Choose another.") from error
    lessons = list(lessons)
    links = dict.fromkeys(run["link"] for lesson in lessons for run in lesson["runs"])
    names = {link: f"tftf-runs/{number}.js" for number, link in enumerate(links)}
    files = {}
    for link, name in tqdm(names.items(), "Recording", leave=False, disable=None):
        request = read_link(link, problems)
        run = request.problem.sample(request.target, request.settings, record=MOST_FRAMES)
        files[name] = f"receiveRun({bundle.literal(link)},{bundle.literal(small_replay(run))});\n"
    files["index.html"] = document(TITLE, {"lessons": lessons, "runs": names})
    for name, text in (files | {"README.md": SPACE_HEADER}).items():
        with atomic_write(folder / name) as file:
            file.write(text.encode())

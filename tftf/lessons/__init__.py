"""The lessons: YAML files in this folder and in a teacher's own, described in docs/teaching.md."""

import os
import re
from collections.abc import Mapping
from html import unescape
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from tftf.core.errors import TFTFError
from tftf.core.fields import choose
from tftf.lessons.source import read_source
from tftf.links import read_link
from tftf.problems.base import Problem

Lesson = dict[str, Any]  # as lessons.js reads it
KEYS = ("title", "text", "question", "choices", "answer", "runs", "explanation", "try")
SHEETS = ("microscope", "ledger")
# In "$5 and $10" the signs are money.
MATH = re.compile(r"(?<!\\)\$(?!\d[^$]*\s\$\d)(.+?)(?<!\\)\$", re.DOTALL)
MATH_ATTRIBUTES = {"mathvariant", "stretchy", "fence", "form", "accent", "width", "displaystyle"}


def load_lessons(problems: Mapping[str, Problem], own: str | Path | None = None) -> list[Lesson]:
    """In the order of their file names. One in `own` (else $TFTF_LESSONS) replaces its namesake."""
    folders = [Path(__file__).parent]
    if own := own or os.environ.get("TFTF_LESSONS"):
        if not Path(own).is_dir():
            raise TFTFError(f"There is no folder {own} of lessons. Check the path.")
        folders.append(Path(own))
    paths = {
        path.stem: path
        for folder in folders
        for path in folder.iterdir()
        if path.suffix.lower() in (".yaml", ".yml") and not path.name.startswith(".")
    }
    return [read_lesson(paths[name], problems) for name in sorted(paths)]


def read_lesson(path: Path, problems: Mapping[str, Problem]) -> Lesson:
    try:
        return _lesson(path.stem, read_source(path), problems)
    except (TFTFError, OSError) as error:
        raise TFTFError(f"In the lesson {path}: {error}") from error


def _lesson(name: str, given: Any, problems: Mapping[str, Problem]) -> Lesson:
    if not isinstance(given, dict) or given.keys() - {"opens"} != set(KEYS):
        odd = (
            ", ".join(sorted((given.keys() - {"opens"}) ^ set(KEYS)))
            if isinstance(given, dict)
            else "all"
        )
        raise TFTFError(f"It needs the keys {', '.join(KEYS)}. Missing or unknown: {odd}.")
    choices, runs = given["choices"], given["runs"]
    if not isinstance(choices, list) or len(choices) < 2:
        raise TFTFError("`choices` must list at least two answers.")
    if given["answer"] not in [str(number + 1) for number in range(len(choices))]:
        raise TFTFError(f"`answer` must be the right choice's number, from 1 to {len(choices)}.")
    if not isinstance(runs, dict) or not runs:
        raise TFTFError("`runs` must give a label and a link on each line.")
    requests = {label: read_link(link, problems) for label, link in runs.items()}
    return {
        "name": name,
        "title": _text("title", given["title"]),
        **{key: prose(key, given[key]) for key in ("text", "question", "explanation", "try")},
        "choices": [prose("choices", each) for each in choices],
        "opens": choose("`opens`", given["opens"], SHEETS) if "opens" in given else "",
        "answer": int(given["answer"]) - 1,
        "runs": [{"label": label, "link": request.link} for label, request in requests.items()],
    }


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise TFTFError(f"`{key}` must be text. Put it in quotes if it holds a colon.")
    return value.strip()


def prose(key: str, value: Any) -> list[Any]:
    """Text as strings, and its $LaTeX$ as MathML trees of [tag, attributes, children]."""
    pieces = MATH.split(_text(key, value))
    return [
        _formula(piece) if odd % 2 else piece.replace("\\$", "$")
        for odd, piece in enumerate(pieces)
    ]


def _formula(latex: str) -> list[Any]:
    try:
        return _tree(convert_to_element(latex))
    except Exception as error:  # latex2mathml's errors share no base class
        raise TFTFError(f"The formula ${latex}$ cannot be read. Check its braces.") from error


def _tree(node: Element) -> list[Any]:
    attributes = {key: value for key, value in node.attrib.items() if key in MATH_ATTRIBUTES}
    return [node.tag, attributes, [unescape(node.text or ""), *map(_tree, node)]]

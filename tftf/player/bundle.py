"""The player's markup, style and script, each as one string."""

import json
from importlib.resources import files
from typing import Any

# In the order of their dependencies. They share one scope and export only `Player` and `Lessons`.
SCRIPTS = (
    "decode", "recording", "playhead", "drawing", "points", "tiles", "nodes", "genealogy",
    "weights", "health", "transport", "caption", "inspector", "results", "stage", "comparison",
    "comb", "microscope", "editor", "spread", "lessons", "player",
)  # fmt: skip


def read(name: str) -> str:
    return (files("tftf.player") / "web" / name).read_text(encoding="utf-8")


def markup() -> str:
    return read("player.html").replace("<!-- sheets -->", read("sheets.html")) + read(
        "lessons.html"
    )


def style() -> str:
    return "".join(read(f"{name}.css") for name in ("player", "sheets", "lessons"))


def script() -> str:
    """JavaScript that declares the classes `Player` and `Lessons`."""
    body = "\n".join(read(f"{name}.js") for name in SCRIPTS)
    names = "{ Player, Lessons }"
    return f'const {names} = (() => {{\n"use strict";\n{body}\nreturn {names};\n}})();\n'


def literal(value: Any) -> str:
    """JavaScript for a JSON value, safe inside a script element whatever text it holds."""
    return json.dumps(value, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")

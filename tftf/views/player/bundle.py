"""The player's markup, style and script, each as one string."""

import json
from importlib.resources import files
from typing import Any

from tftf.views.player.linker import link


def read(name: str) -> str:
    return (files("tftf.views.player") / "web" / name).read_text(encoding="utf-8")


def markup(sweep_form: str = "") -> str:
    sheets = read("sheets.html").replace("<!-- sweep form -->", sweep_form)
    return read("player.html").replace("<!-- sheets -->", sheets) + read("lessons.html")


def style() -> str:
    return style_sheets("tftf.views.player", "web/base", "web/views", "web/deck", "web/tools")


def style_sheets(package: str, *folders: str) -> str:
    """Every sheet in these folders, in the cascade's order: by folder, and within one by name."""
    return "".join(
        file.read_text(encoding="utf-8")
        for folder in folders
        for file in sorted((files(package) / folder).iterdir(), key=lambda file: file.name)
        if file.name.endswith(".css")
    )


def exposing(names: str, *modules: str) -> str:
    """JavaScript that declares these exports of the modules, given by their paths in tftf/."""
    linked = link(list(modules), lambda path: (files("tftf") / path).read_text(encoding="utf-8"))
    return f"const {{ {names} }} = {linked};\n"


def literal(value: Any) -> str:
    """JavaScript for a JSON value, safe inside a script element whatever text it holds."""
    return json.dumps(value, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")

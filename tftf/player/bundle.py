"""The player's markup, style and script, each as one string."""

from importlib.resources import files

# In the order of their dependencies. They share one scope and export only `Player`.
SCRIPTS = (
    "decode",
    "recording",
    "playhead",
    "drawing",
    "points",
    "tiles",
    "genealogy",
    "weights",
    "health",
    "transport",
    "caption",
    "inspector",
    "results",
    "player",
)


def _read(name: str) -> str:
    return (files("tftf.player") / "web" / name).read_text(encoding="utf-8")


def markup() -> str:
    return _read("player.html")


def style() -> str:
    return _read("player.css")


def script() -> str:
    """JavaScript that declares the class `Player`."""
    body = "\n".join(_read(f"{name}.js") for name in SCRIPTS)
    return f'const Player = (() => {{\n"use strict";\n{body}\nreturn Player;\n}})();\n'

"""The page's own scripts and style."""

from importlib.resources import files


def read_web(name: str) -> str:
    return (files("tftf.ui") / "web" / name).read_text(encoding="utf-8")

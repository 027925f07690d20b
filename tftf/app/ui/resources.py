"""The page's own scripts and style."""

from importlib.resources import files

from tftf.views.player import bundle


def read_web(name: str) -> str:
    return (files("tftf.app.ui") / "web" / name).read_text(encoding="utf-8")


def page_style() -> str:
    """Gradio repeats each rule behind a prefix of its own, which it puts after every comma.

    Within @media only the prefixed copy is left, and @container, @supports and @layer are dropped.
    """
    return bundle.style() + bundle.style_sheets("tftf.app.ui", "web/base", "web", "web/layouts")

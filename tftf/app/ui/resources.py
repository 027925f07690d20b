"""The page's own scripts and style."""

from importlib.resources import files

from tftf.views.player import bundle


def read_web(name: str) -> str:
    return (files("tftf.app.ui") / "web" / name).read_text(encoding="utf-8")


def page_style() -> str:
    return bundle.style() + "".join(
        read_web(f"{name}.css") for name in ("page", "focus", "toolbar")
    )

"""The Gradio page."""

from tftf.ui.page import build_app, launch

__all__ = ["build_app", "launch"]

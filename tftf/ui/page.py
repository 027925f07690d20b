"""The layout of the page, and serving it."""

import os
from typing import Any

import gradio as gr
import torch

from tftf.models.clip import split_name
from tftf.player import bundle
from tftf.problems import PROBLEMS, TEXT_PROBLEM, load_problem
from tftf.ui.controls import Controls
from tftf.ui.events import connect
from tftf.ui.resources import read_web

TITLE = "TFTF Explorer"
MOST_OPEN_REQUESTS = 200  # Gradio counts waiting runs against this, though they hold no thread


def build_app(device: str | torch.device | None = None, clip: str | None = None) -> gr.Blocks:
    """The page. No network is loaded until a visitor asks for its problem."""
    if clip := clip or os.environ.get("TFTF_CLIP"):
        split_name(clip)  # the host learns of a wrong name now, not from a visitor
    problems = {
        name: load_problem(name, device, clip=clip if name == TEXT_PROBLEM else None)
        for name in PROBLEMS
    }
    with gr.Blocks(title=TITLE, fill_width=True, analytics_enabled=False) as page:
        with gr.Row(elem_id="masthead"):
            gr.HTML(
                read_web("brand.html"), elem_id="brand", apply_default_css=False, js_on_load=None
            )
            tabs = gr.Radio(
                [(problem.title, name) for name, problem in problems.items()],
                value="toy",
                label="Problem",
                container=False,
                elem_id="problem",
            )
            about = gr.Markdown(problems["toy"].about, elem_id="about")
        with gr.Row(elem_id="stage"):
            with gr.Column(elem_id="controls", min_width=0):
                controls = Controls(list(problems.values()))
            player = gr.HTML(
                html_template=bundle.markup(),
                js_on_load=bundle.script() + read_web("mount.js"),
                apply_default_css=False,
                elem_id="player",
            )
        connect(page, problems, tabs, about, controls, player)
    return page


def launch(page: gr.Blocks, host: str | None = None, port: int | None = None, **more: Any) -> None:
    """Serve on loopback, unless `host` or GRADIO_SERVER_NAME says otherwise."""
    theme = gr.themes.Base(
        primary_hue="indigo", font=["system-ui", "sans-serif"], font_mono=["monospace"]
    )
    page.launch(
        server_name=host,
        server_port=port,
        theme=theme,
        css=bundle.style() + read_web("page.css"),
        footer_links=[],
        max_threads=MOST_OPEN_REQUESTS,
        ssr_mode=False,  # server-side rendering breaks custom CSS and scripts
        **more,
    )

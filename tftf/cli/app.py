"""Serve the page."""

import argparse

from tftf.cli.parser import add_clip, add_device, add_flows, add_lessons, checked
from tftf.core.fields import Whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", metavar="H", help="default: GRADIO_SERVER_NAME, else 127.0.0.1")
    parser.add_argument(
        "--port",
        metavar="P",
        type=checked(Whole(1, 65535), "--port"),
        help="default: GRADIO_SERVER_PORT, else the first free one from 7860",
    )
    parser.add_argument("--open", action="store_true", help="open the page in a browser")
    add_clip(parser)
    add_flows(parser)
    add_lessons(parser)
    add_device(parser)


def run(arguments: argparse.Namespace) -> None:
    from tftf.ui import build_app, launch

    page = build_app(arguments.device, arguments.clip, arguments.flow, arguments.lessons)
    launch(page, arguments.host, arguments.port, inbrowser=arguments.open)

"""Serve the page."""

import argparse

from tftf.cli.parser import add_clip, add_device, add_flows, add_lessons, add_likelihood, checked
from tftf.sampler.core.fields import Whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", metavar="H", help="default: GRADIO_SERVER_NAME, else 127.0.0.1")
    parser.add_argument(
        "--port",
        metavar="P",
        type=checked(Whole(1, 65535), "--port"),
        help="default: GRADIO_SERVER_PORT, else the first free one from 7860",
    )
    parser.add_argument("--open", action="store_true", help="open the page in a browser")
    parser.add_argument(
        "--published",
        metavar="PROBLEM",
        action="append",
        default=[],
        help="download and offer the published model of cifar10 or celebahq; off offers none",
    )
    add_clip(parser)
    add_flows(parser)
    add_likelihood(parser)
    add_lessons(parser)
    add_device(parser)


def run(arguments: argparse.Namespace) -> None:
    from tftf.app.hosting import page_of, shipped_tabs
    from tftf.app.tabs import tab_for
    from tftf.cli.own import own_from_files

    device, flows, own = arguments.device, arguments.flow, {}
    if arguments.likelihood:
        own, flows = {"own": tab_for(own_from_files(flows, arguments.likelihood, device))}, []
    tabs = shipped_tabs(device, arguments.clip, flows, arguments.published) | own
    page = page_of(tabs, arguments.lessons, opens=next(iter(own), None))
    page.launch(arguments.host, arguments.port, inbrowser=arguments.open)

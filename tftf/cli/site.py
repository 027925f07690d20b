"""Write the lessons with their recorded runs as a static site."""

import argparse
from pathlib import Path

from tftf.cli.parser import add_device, add_force, add_lessons


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="created if need be")
    add_lessons(parser)
    add_force(parser)
    add_device(parser)


def run(arguments: argparse.Namespace) -> None:
    from tftf.app.course import load_course
    from tftf.app.site import write_site
    from tftf.app.tabs import tab_for
    from tftf.problems.loading import load_models

    tabs = {name: tab_for(*models) for name, models in load_models(arguments.device).items()}
    write_site(arguments.folder, load_course(tabs, arguments.lessons), tabs, arguments.force)
    print(f"Saved {arguments.folder / 'index.html'}")

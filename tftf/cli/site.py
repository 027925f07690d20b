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
    from tftf.app.site import write_site
    from tftf.problems import load_problems
    from tftf.views.lessons import load_lessons

    problems = load_problems(arguments.device)
    write_site(
        arguments.folder, load_lessons(problems, arguments.lessons), problems, arguments.force
    )
    print(f"Saved {arguments.folder / 'index.html'}")

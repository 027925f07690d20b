"""The `tftf` command. A subcommand imports torch or gradio only when it runs."""

import io
import os
import re
import sys
import warnings
from collections.abc import Sequence

from tftf import __version__
from tftf.cli import app, bench, export, reproduce, sample, site, sweep, train, upload
from tftf.cli.finishing import ENDING_SIGNALS, handling
from tftf.cli.parser import Parser
from tftf.sampler.core.errors import TFTFError

COMMANDS = {
    module.__name__.rpartition(".")[2]: module
    for module in (app, sample, sweep, export, site, upload, train, reproduce, bench)
}


def build_parser() -> Parser:
    parser = Parser(prog="tftf", description="Sequential Monte Carlo on flow-matching models.")
    parser.add_argument("--version", action="version", version=f"tftf {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 2 for a mistake of the user's, 130 for Ctrl-C."""
    for output in (sys.stdout, sys.stderr):
        if isinstance(output, io.TextIOWrapper):
            output.reconfigure(errors="replace")  # not every console can show α
    try:
        arguments = build_parser().parse_args(argv)
        # These signals would otherwise end the process before it has kept what has finished.
        ending = handling(ENDING_SIGNALS, lambda number, _: sys.exit(128 + number))
        with warnings.catch_warnings(), ending:
            warnings.showwarning = lambda message, *_, **__: print(
                f"tftf: {message}", file=sys.stderr
            )
            arguments.run(arguments)
    except TFTFError as error:
        print(f"tftf: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("tftf: Interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as after `| head`; Python would complain once more on its way out
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        cause = f"{str(error.filename)[:200]}: {error.strerror}" if error.filename else error
        print(f"tftf: {cause}.", file=sys.stderr)
        return 2
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not re.search("allocate|out of memory", str(error)):
            raise
        print("tftf: The memory has run out. Use fewer particles or nodes.", file=sys.stderr)
        return 2
    return 0

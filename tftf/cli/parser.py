"""An argument parser that fails in one line, and the flags that commands share."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Choice, Field, Interval, Real, Switch
from tftf.sampler.core.settings import DECLARED, FIELDS


class Parser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        # A flag added later must not change what an abbreviation means.
        super().__init__(allow_abbrev=False, **kwargs)
        # Otherwise the target -1,0.5 is taken for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)")

    def error(self, message: str) -> NoReturn:
        raise TFTFError(f"{message.rstrip('.')}. See `{self.prog} --help`.")


def checked(field: Field, flag: str) -> Callable[[str], Any]:
    """An argparse type that reports the field's own message."""

    def convert(text: str) -> Any:
        try:
            return field.check(flag, text)
        except TFTFError as error:
            raise argparse.ArgumentTypeError(str(error).removeprefix(f"{flag} ")) from None

    return convert


def add_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--device", metavar="D", help="auto (the default), cpu, cuda, cuda:N or mps"
    )


def add_force(parser: argparse.ArgumentParser) -> None:
    help = "also replace a file that tftf did not write, or that is write-protected"
    parser.add_argument("--force", action="store_true", help=help)


def add_clip(parser: argparse.ArgumentParser) -> None:
    help = "an open_clip model for celebahq: MODEL:TAG, hf-hub:REPO or local-dir:DIR"
    parser.add_argument("--clip", metavar="NAME", help=help)


def add_flows(parser: argparse.ArgumentParser) -> None:
    help = "a checkpoint, DDPM folder or Hub name in place of a shipped flow; one for each problem"
    parser.add_argument(
        "--flow", metavar="[PROBLEM=]SOURCE", action="append", default=[], help=help
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    help = "small is the default, plain is of the paper's kind, and published is downloaded"
    parser.add_argument("--model", metavar="small|plain|published", default="small", help=help)


def add_likelihood(parser: argparse.ArgumentParser) -> None:
    help = "your function from samples to log p(y | x), which makes --flow the problem own"
    parser.add_argument("--likelihood", metavar="FILE.py:NAME", help=help)


def add_lessons(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lessons", metavar="DIR", help="a folder of further lessons")


def add_settings(parser: argparse.ArgumentParser) -> None:
    """One flag a setting. Those that are not given stay out of the result."""
    group = parser.add_argument_group("settings (each defaults to the preset's)")
    for name, field in FIELDS.items():
        options: dict[str, Any] = {"metavar": "X"}
        if isinstance(field, Switch):
            options = {"action": argparse.BooleanOptionalAction}
        elif isinstance(field, Interval):
            options = (
                {"nargs": "+", "metavar": ("LOW", "HIGH")}
                if field.none
                else {"nargs": 2, "metavar": ("T1", "T2")}
            )
        elif isinstance(field, Choice):
            options = {"metavar": "|".join(field.options)}
        elif isinstance(field, Real) and field.none:
            options = {"metavar": f"X|{field.none}"}
        elif isinstance(field, Real) and field.schedule:
            options = {"metavar": "X|T:X,T:X,..."}
        flag, help = f"--{name.replace('_', '-')}", f"{DECLARED[name].label}. {DECLARED[name].help}"
        group.add_argument(flag, help=help, default=argparse.SUPPRESS, **options)


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in FIELDS}

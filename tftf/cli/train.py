"""Train one of a problem's networks, and write its weights and its card."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tftf.cli.parser import add_device, checked
from tftf.core.errors import TFTFError
from tftf.core.fields import Whole, choose
from tftf.core.settings import FIELDS
from tftf.problems import load_problem, problem_name

ROLES = ("flow", "likelihood", "judge", "weak", "joint", "map")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help="a problem with networks, such as mnist")
    parser.add_argument("role", metavar="ROLE", help=", ".join(ROLES))
    add = parser.add_argument
    add("--data", metavar="DIR", type=Path, default=Path("data"), help="default: data")
    add("--out", metavar="DIR", type=Path, default=Path("runs"), help="default: runs")
    add(
        "--images",
        metavar="N",
        type=checked(Whole(1, 10**12), "--images"),
        help="the budget, in images seen; default: the checkpoint's, else the recipe's",
    )
    add(
        "--batch",
        metavar="B",
        type=checked(Whole(2, 2**16), "--batch"),
        help="images in one step; default: the checkpoint's, else the recipe's",
    )
    add(
        "--from",
        dest="start",
        metavar="shipped|FILE",
        help="weights to start from if --out holds no checkpoint to resume",
    )
    add("--seed", metavar="S", type=checked(FIELDS["seed"], "--seed"), help="default: 0")
    add_device(parser)


def run(arguments: argparse.Namespace) -> None:
    problem, role = problem_name(arguments.problem), choose("The role", arguments.role, ROLES)

    from tftf.support.device import choose_device
    from tftf.training.cards import write_card
    from tftf.training.job import Job
    from tftf.training.recipes import DATA_SETS

    if problem not in DATA_SETS:
        raise TFTFError(f"{problem} has nothing to train. Choose {' or '.join(DATA_SETS)}.")
    if role == "map":
        print(f"Saved {_map(problem, arguments)}.")
        return
    job = Job(
        problem,
        role,
        arguments.out,
        choose_device(arguments.device),
        start=arguments.start,
        images=arguments.images,
        seed=arguments.seed,
        batch=arguments.batch,
    )
    data = DATA_SETS[problem].read(arguments.data)
    with _deferred_interrupts() as interrupted:
        job.run(data, interrupted.is_set)
    if interrupted.is_set():
        print(f"Saved {job.checkpoint}. The same command resumes it.")
        raise KeyboardInterrupt
    print(f"Saved {job.weights}. Measuring it for its card.", flush=True)
    print(f"Saved {write_card(problem, role, job.weights, data, job.trainer.device)}.")


def _map(name: str, arguments: argparse.Namespace) -> Path:
    from tftf.problems.images import ImageProblem
    from tftf.training.job import make_folder
    from tftf.training.maps import write_map
    from tftf.training.recipes import DATA_SETS

    problem = load_problem(name, arguments.device)
    assert isinstance(problem, ImageProblem)
    return write_map(problem, DATA_SETS[name].read(arguments.data), make_folder(arguments.out))


@contextmanager
def _deferred_interrupts() -> Iterator[threading.Event]:
    """Ctrl-C and SIGTERM only set the event, so that no checkpoint holds half a step."""
    event = threading.Event()
    kinds = (signal.SIGINT, signal.SIGTERM)
    usual = {kind: signal.signal(kind, lambda *_: event.set()) for kind in kinds}
    try:
        yield event
    finally:
        for kind, handler in usual.items():
            signal.signal(kind, handler)

"""Train one of a problem's networks, and write its weights and its card."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tftf.cli.parser import add_device, checked
from tftf.core.errors import TFTFError
from tftf.core.fields import Real, Whole, choose
from tftf.core.settings import FIELDS
from tftf.problems import load_problem, problem_name

TABLES = {  # and whose they are
    "probe": ("cifar10", "celebahq"),
    "labels": ("celebahq",),
    "words": ("celebahq",),
}
ROLES = ("flow", "likelihood", "judge", "weak", "joint", "map", "opening", *TABLES)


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
    add("--winograd", action="store_true", help="faster convolutions on a CPU; needs a C compiler")
    add("--distil", action="store_true", help="a likelihood also learns from DINOv2's features")
    add(
        "--keep",
        metavar="SHARE",
        type=checked(Real(1, low=0.01), "--keep"),
        help="a joint flow trains on this share of each group of images, the clearest",
    )
    add(
        "--drawn",
        metavar="N",
        type=checked(Whole(20, 10**7), "--drawn"),
        help="a joint flow draws this many pictures under autoguidance, and trains on the best",
    )
    add_device(parser)


def run(arguments: argparse.Namespace) -> None:
    problem, role = problem_name(arguments.problem), choose("The role", arguments.role, ROLES)

    from tftf.support.device import choose_device
    from tftf.training.cards import write_card
    from tftf.training.job import Job
    from tftf.training.recipes import DATA_SETS

    if problem not in DATA_SETS:
        raise TFTFError(f"{problem} has nothing to train. Choose {' or '.join(DATA_SETS)}.")
    if role in ("map", "opening", *TABLES):
        print(f"Saved {_write_table(problem, role, arguments)}.")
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
        winograd=arguments.winograd,
        distil=arguments.distil,
        keep=arguments.keep,
        drawn=arguments.drawn,
    )
    data = DATA_SETS[problem].read(arguments.data)
    with _deferred_interrupts() as interrupted:
        job.run(data, interrupted.is_set)
    if interrupted.is_set():
        print(f"Saved {job.checkpoint}. The same command resumes it.")
        raise KeyboardInterrupt
    print(f"Saved {job.weights}. Measuring it for its card.", flush=True)
    print(f"Saved {write_card(problem, role, job.weights, data, job.trainer.device)}.")


def _write_table(name: str, role: str, arguments: argparse.Namespace) -> Path:
    """The files in assets/ that are no networks."""
    from tftf.models.joint import JointFlow
    from tftf.player.opening import record_opening
    from tftf.training.growth import load_peer
    from tftf.training.job import make_folder
    from tftf.training.labelling import write_labels
    from tftf.training.maps import write_map
    from tftf.training.probe import write_probe
    from tftf.training.recipes import DATA_SETS
    from tftf.training.wordlist import write_words

    if name not in (owners := TABLES.get(role, (name,))):
        raise TFTFError(f"The role {role} is only for {' and '.join(owners)}. Choose another role.")
    problem = load_problem(name, arguments.device).with_networks()
    if role == "opening":
        return record_opening(problem, make_folder(arguments.out))
    if role == "words":
        return write_words(arguments.data, make_folder(arguments.out))
    data, out = DATA_SETS[name].read(arguments.data), make_folder(arguments.out)
    if role == "probe":
        flow, classifier = (load_peer(name, each, out) for each in ("joint", "likelihood"))
        assert isinstance(flow, JointFlow)
        return write_probe(
            flow, classifier, problem.picture_share, data, out / f"{name}-probe.json"
        )
    return (
        write_map(problem, data, out) if role == "map" else write_labels(data, out, problem.device)
    )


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

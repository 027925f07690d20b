"""Train one of a problem's networks, and write its weights and its card."""

import argparse
from pathlib import Path

from tftf.cli.finishing import signals_deferred
from tftf.cli.parser import add_device, add_force, checked
from tftf.problems import problem_name
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Real, Whole, choose
from tftf.sampler.core.settings import FIELDS
from tftf.sampler.support.files import check_writable, make_folder, write_file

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
    add_force(parser)
    add_device(parser)


def run(arguments: argparse.Namespace) -> None:
    problem, role = problem_name(arguments.problem), choose("The role", arguments.role, ROLES)

    from tftf.lab.training.cards import card_of
    from tftf.lab.training.job import Job
    from tftf.lab.training.recipes import DATA_SETS
    from tftf.sampler.support.device import choose_device

    if problem not in DATA_SETS:
        raise TFTFError(f"{problem} has nothing to train. Choose {' or '.join(DATA_SETS)}.")
    if role in ("map", "opening", *TABLES):
        _write_table(problem, role, arguments)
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
        force=arguments.force,
    )
    data = DATA_SETS[problem].read(arguments.data)
    with signals_deferred() as signals:  # so that no checkpoint holds half a step
        job.run(data, lambda: bool(signals))
        if signals:
            print(f"Saved {job.checkpoint}. The same command resumes it.")
    print(f"Saved {job.weights}. Measuring it for its card.", flush=True)
    card = card_of(problem, role, job.weights, data, job.trainer.device)
    write_file(job.card, card, force=arguments.force)
    print(f"Saved {job.card}.")


def _write_table(name: str, role: str, arguments: argparse.Namespace) -> None:
    """The files in assets/ that are no networks."""
    if name not in (owners := TABLES.get(role, (name,))):
        raise TFTFError(f"The role {role} is only for {' and '.join(owners)}. Choose another role.")
    paths = [make_folder(arguments.out) / f"{name}-{role}.json"]
    if role == "opening":
        paths.insert(0, arguments.out / f"{name}-icon.png")
    for path in paths:
        check_writable(path, force=arguments.force)
    for path, content in zip(paths, _contents(name, role, arguments), strict=False):
        write_file(path, content, force=arguments.force)
        print(f"Saved {path}.")


def _contents(name: str, role: str, arguments: argparse.Namespace) -> list[bytes]:
    from tftf.app.opening import opening_files
    from tftf.app.tabs import tab_for
    from tftf.lab.training.labelling import labels_file
    from tftf.lab.training.maps import map_file
    from tftf.lab.training.peers import load_peer
    from tftf.lab.training.probe import probe_file
    from tftf.lab.training.recipes import DATA_SETS
    from tftf.lab.training.wordlist import words_file
    from tftf.models.joint import JointFlow
    from tftf.problems.images import image_problem
    from tftf.problems.loading import load_problem

    problem = image_problem(load_problem(name, arguments.device))
    if role == "opening":
        return opening_files(tab_for(problem))
    if role == "words":
        return [words_file(arguments.data)]
    data = DATA_SETS[name].read(arguments.data)
    if role == "probe":
        flow, classifier = (
            load_peer(name, each, arguments.out) for each in ("joint", "likelihood")
        )
        assert isinstance(flow, JointFlow)
        return [probe_file(flow, classifier, problem.picture_share, data)]
    return [map_file(problem, data) if role == "map" else labels_file(data, problem.device)]

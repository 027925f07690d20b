"""Measure accuracy and speed on this machine."""

import argparse
from importlib import import_module

from tftf.core.fields import choose

# Each names a function in tftf.experiments.benchmarks that takes `quick` and returns a Table.
BENCHMARKS = {
    "toy": "accuracy.toy",
    "mixtures": "accuracy.mixtures",
    "errors": "accuracy.error_bars",
    "mnist": "accuracy.mnist",
    "cifar10": "accuracy.cifar10",
    "celebahq": "accuracy.celebahq",
    "speed": "speed.sampler",
    "exports": "speed.exports",
    "presets": "ratios.presets",
    "overhead": "ratios.overhead",
    "scaling": "ratios.scaling",
    "ranks": "ratios.ranks",
    "particles": "library.particles",
    "page": "page.page",
    "classroom": "classroom.classroom",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = f"{', '.join(BENCHMARKS)}; default: speed and page"
    parser.add_argument("names", metavar="NAME", nargs="*", help=names)
    parser.add_argument("--quick", action="store_true", help="few repeats, for a rough figure")


def run(arguments: argparse.Namespace) -> None:
    names = [choose("A benchmark", name, BENCHMARKS) for name in arguments.names]
    for name in names or ["speed", "page"]:
        module, function = BENCHMARKS[name].split(".")
        measure = getattr(import_module(f"tftf.experiments.benchmarks.{module}"), function)
        print(measure(arguments.quick).markdown(), flush=True)

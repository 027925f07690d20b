"""Training-Free Targeted Flow: sequential Monte Carlo on flow-matching models.

The names in `__all__` are the public surface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tftf.core.errors import TFTFError
from tftf.core.settings import Settings

if TYPE_CHECKING:
    from tftf.core.run import Run
    from tftf.core.sampler import sample, stream
    from tftf.core.step import Step
    from tftf.models.mixture import GaussianMixture
    from tftf.problems import load_problem

__version__ = "0.1.0"
__all__ = [
    "GaussianMixture",
    "Run",
    "Settings",
    "Step",
    "TFTFError",
    "load_problem",
    "sample",
    "stream",
]

# Torch takes seconds to import, and `tftf --help` does not need it.
_HOMES = {
    "GaussianMixture": "models.mixture",
    "Run": "core.run",
    "Step": "core.step",
    "load_problem": "problems",
    "sample": "core.sampler",
    "stream": "core.sampler",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tftf' has no attribute {name!r}")
    return getattr(import_module(f"tftf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)

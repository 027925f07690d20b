"""Training-Free Targeted Flow: sequential Monte Carlo on flow-matching models.

The names in `__all__` are the public surface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tftf.core.errors import TFTFError, TFTFWarning
from tftf.core.settings import Settings

if TYPE_CHECKING:
    from tftf.checks.report import check_flow
    from tftf.core.step import Step
    from tftf.exploring import explore
    from tftf.export import export_run
    from tftf.hosting import page
    from tftf.models.mixture import GaussianMixture
    from tftf.models.observation import from_observation
    from tftf.models.outside.adapters import (
        from_classifier,
        from_ddpm,
        from_denoiser,
        from_flow_matching,
        from_prediction,
        from_reversed_time,
        from_reward,
        from_scheduler,
        from_source,
        from_torchcfm,
    )
    from tftf.models.outside.checkpoints import load_flow
    from tftf.problems import load_problem
    from tftf.problems.own import own_problem
    from tftf.runs.reader import load_run
    from tftf.runs.run import Run
    from tftf.sampling import sample, stream
    from tftf.sweeps.study import sweep

__version__ = "0.2.0"
__all__ = [
    "GaussianMixture",
    "Run",
    "Settings",
    "Step",
    "TFTFError",
    "TFTFWarning",
    "check_flow",
    "explore",
    "export_run",
    "from_classifier",
    "from_ddpm",
    "from_denoiser",
    "from_flow_matching",
    "from_observation",
    "from_prediction",
    "from_reversed_time",
    "from_reward",
    "from_scheduler",
    "from_source",
    "from_torchcfm",
    "load_flow",
    "load_problem",
    "load_run",
    "own_problem",
    "page",
    "sample",
    "stream",
    "sweep",
]

# Torch takes seconds to import, and `tftf --help` does not need it.
_HOMES = {name: "models.outside.adapters" for name in __all__ if name.startswith("from_")} | {
    "from_observation": "models.observation",
    "GaussianMixture": "models.mixture",
    "Run": "runs.run",
    "Step": "core.step",
    "check_flow": "checks.report",
    "explore": "exploring",
    "export_run": "export",
    "load_flow": "models.outside.checkpoints",
    "load_problem": "problems",
    "load_run": "runs.reader",
    "own_problem": "problems.own",
    "page": "hosting",
    "sample": "sampling",
    "stream": "sampling",
    "sweep": "sweeps.study",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tftf' has no attribute {name!r}")
    return getattr(import_module(f"tftf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)

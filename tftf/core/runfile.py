"""The run file: an .npz of plain arrays and JSON, described in docs/files.md."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tftf.core.fields import Schedule
from tftf.core.files import atomic_write
from tftf.core.grid import make_grid
from tftf.core.settings import FIELDS, Settings

if TYPE_CHECKING:
    from tftf.core.run import Run

FORMAT_VERSION = 1


def describe_settings(settings: Settings) -> dict[str, Any]:
    """The settings as JSON values. A function of t becomes its values where the run used it."""
    grid = make_grid(settings)

    def tabulate(schedule: Schedule, end: int) -> dict[str, list[float]]:
        times = [t for t in grid.times[grid.window_start : end] if t > 0]
        return {"t": times, "value": [float(schedule(t)) for t in times]}

    values = {name: getattr(settings, name) for name in FIELDS}
    for name, end in (("alpha", grid.noise_end), ("beta", grid.window_end)):
        if callable(values[name]):
            values[name] = tabulate(values[name], end)
    return values


def write_run(path: Path, run: "Run") -> None:
    arrays: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "samples": run.samples.numpy(),
        "weights": run.weights.double().div(run.weights.double().sum()).numpy(),
        "log_evidence": run.log_evidence,
        "founders": run.founders.numpy(),
        "settings": json.dumps(describe_settings(run.settings)),
        "problem": run.problem,
        "target": run.target,
        "calls": json.dumps(asdict(run.calls)),
        "seconds": run.seconds,
    }
    with atomic_write(path) as file:
        np.savez_compressed(file, **arrays)

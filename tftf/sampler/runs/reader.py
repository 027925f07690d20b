"""Reading a run file, which may come from anyone. Nothing in it is unpickled or trusted."""

import io
import json
import math
import os
import zipfile
import zlib
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from tokenize import TokenError
from typing import Any, BinaryIO, get_args

import numpy as np
import torch
from torch import Tensor

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import AUTO, Field, Real, Schedule, Whole, choose
from tftf.sampler.core.grid import Phase
from tftf.sampler.core.model import Calls
from tftf.sampler.core.settings import Settings
from tftf.sampler.core.step import Step
from tftf.sampler.methods import METHODS
from tftf.sampler.runs.history import reduced_shape
from tftf.sampler.runs.migration import upgraded
from tftf.sampler.runs.record import Backdrop, Kind, kind_of
from tftf.sampler.runs.run import Run, evidence_error_of
from tftf.sampler.runs.writer import FORMAT_VERSION
from tftf.sampler.support.file_signatures import refuse_by_signature

LARGEST = 1e18  # its square is still a float32
LONGEST_TEXT = MOST_IN_A_BACKDROP = 100_000
_COUNT: Field = Whole(0, 2**62)
_SIZE: Field = Real(1e300)
# What zipfile, numpy and json raise on bytes that are not what they claim to be.
_DAMAGE = (zipfile.BadZipFile, zlib.error, TokenError, EOFError, OSError, ValueError, TypeError,
           LookupError, ArithmeticError, RuntimeError, MemoryError, SyntaxError)  # fmt: skip


def load_run(path: str | os.PathLike[str]) -> Run:
    """The run in a file that `Run.save`, the command or the page wrote to `path`."""
    try:
        with Path(path).open("rb") as file:
            return read_run(file, str(path))
    except OSError as error:
        raise TFTFError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def read_run(file: BinaryIO | bytes, name: str = "The file", most_bytes: float = math.inf) -> Run:
    """`most_bytes` limits the unpacked size, and is checked before anything is unpacked."""
    file = io.BytesIO(file) if isinstance(file, bytes) else file
    if file.read(2) != b"PK":
        refuse_by_signature(file, name)
        raise TFTFError(f"{name} is not a run file: it is no .npz. Choose one that tftf wrote.")
    try:
        with zipfile.ZipFile(file) as archive:
            if (size := sum(each.file_size for each in archive.infolist())) > most_bytes:
                raise TFTFError(
                    f"{name} unpacks to {size / 1e6:,.0f} MB, over the limit of "
                    f"{most_bytes / 1e6:,.0f} MB. Open it with `tftf export` instead."
                )
            names = [each for each in archive.namelist() if not each.startswith("__MACOSX")]
            if inner := next((each for each in names if each.lower().endswith(".npz")), None):
                raise TFTFError(
                    f"{name} is a zip archive that holds {inner[:80]!r}. Unpack it first."
                )
            packings = {each.compress_type for each in archive.infolist()}
            plain = packings <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}  # others hide their size
            if not plain or not {"format_version.npy", "samples.npy"} <= set(archive.namelist()):
                raise TFTFError(f"{name} is not a run file: tftf did not write it. Choose another.")
            return _Contents(archive, name).run()
    except TFTFError:
        raise
    except _DAMAGE as error:
        cause = (
            "it holds pickled objects" if "allow_pickle" in str(error) else "it is cut or garbled"
        )
        raise TFTFError(f"{name} is damaged: {cause}. Save the run again.") from error


class _Contents:
    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.archive, self.name = archive, name

    def __contains__(self, key: str) -> bool:
        return f"{key}.npy" in self.archive.namelist()

    def require(self, met: Any, fault: str) -> None:
        if not met:
            raise TFTFError(f"{self.name} is damaged: {fault}. Save the run again.")

    def array(self, key: str, kinds: str, shape: tuple[int, ...] | None = ()) -> np.ndarray:
        self.require(key in self, f"it lacks {key}")
        with self.archive.open(f"{key}.npy") as member:
            values = np.lib.format.read_array(member, allow_pickle=False)
        fits = values.dtype.kind in kinds and shape in (None, values.shape)
        self.require(fits, f"{key} has the wrong type or shape")
        return values

    def json(self, key: str, kind: type) -> Any:
        value = json.loads(str(self.array(key, "U")))
        self.require(isinstance(value, kind), f"{key} has the wrong form")
        return value

    def text(self, key: str, otherwise: str) -> str:
        return str(self.array(key, "U")) if key in self else otherwise

    def lines(self, key: str) -> tuple[str, ...]:
        found = self.json(key, list) if key in self else []
        self.require(all(isinstance(line, str) for line in found), f"{key} has the wrong form")
        return tuple(found)

    def finite(self, key: str, shape: tuple[int, ...] | None) -> Tensor:
        values = self.array(key, "f", shape)
        values = values.astype(np.promote_types(values.dtype, np.float32))
        self.require((np.abs(values) < LARGEST).all(), f"{key} holds NaN or absurd numbers")
        return torch.from_numpy(values)

    def weights(self, key: str, shape: tuple[int, ...]) -> Tensor:
        weights = self.finite(key, shape).double()
        sums = weights.sum(-1, keepdim=True)
        self.require(weights.min() >= 0 and (sums - 1).abs().max() < 1e-3, f"{key} do not sum to 1")
        return weights / sums

    def indices(self, key: str, shape: tuple[int, ...]) -> Tensor:
        values = self.array(key, "i", shape)
        self.require(values.min() >= 0 and values.max() < shape[-1], f"{key} are out of range")
        return torch.from_numpy(values.astype(np.int64))

    def run(self) -> Run:
        if (version := int(self.array("format_version", "i"))) > FORMAT_VERSION:
            raise TFTFError(f"{self.name} has the newer run format {version}. Upgrade tftf.")
        settings, samples = self.settings(version), self.finite("samples", None)
        added = int(self.array("added_nodes", "i")) if "added_nodes" in self else 0
        total = settings.total + added * settings.particles
        fits = samples.ndim > 1 and samples.numel() and len(samples) == total and added >= 0
        self.require(fits, "it does not hold M·K samples")
        sources = self.json("sources", dict) if "sources" in self else {}
        named = all(key in ("flow", "clip") and isinstance(sources[key], str) for key in sources)
        self.require(named, "sources has the wrong form")
        target = str(self.array("target", "U"))
        self.require(len(target.encode()) <= LONGEST_TEXT, "its target is too long")
        problem, evidence = str(self.array("problem", "U")), float(self.array("log_evidence", "f"))
        # Files without these keys: a resampling method lacks an evidence only for completions.
        lone = METHODS[settings.method].resamples and math.isnan(evidence)
        kind: Any = self.text("kind", "completions" if lone else kind_of(settings))
        self.require(kind in get_args(Kind), "it names an unknown kind of result")
        shipped = {"": "", "toy": "exact"}.get(problem, "small")
        weights = self.weights("weights", (total,))
        founders = self.indices("founders", (total,))
        if version == 1:
            error = evidence_error_of(evidence, founders, weights, settings)
        else:
            error = float(self.array("log_evidence_error", "f"))
        run = Run(
            samples=samples,
            weights=weights.to(samples.dtype),
            log_evidence=evidence,
            log_evidence_error=error,
            founders=founders,
            calls=self.calls(self.json("calls", dict)),
            seconds=float(self.finite("seconds", ())),
            settings=settings,
            kind=kind,
            added_nodes=added,
            problem=problem,
            model=self.text("model", sources.get("flow", shipped)),
            about=self.text("about", ""),
            backdrop=self.backdrop(version, settings) if "backdrop_reach" in self else None,
            preset=self.text("preset", ""),
            own_parts=self.lines("own_parts"),
            target=target,
            sources=sources,
            model_warnings=self.lines("warnings"),
        )
        return replace(run, history=self.history(run)) if "history" in self else run

    def backdrop(self, version: int, settings: Settings) -> Backdrop:
        prior, shares = (self.finite(f"backdrop_{key}", None) for key in ("prior", "likelihood"))
        reach = float(self.finite("backdrop_reach", ()))
        sizes = all(0 < part.numel() <= MOST_IN_A_BACKDROP for part in (prior, shares))
        fits = prior.shape[1:] == (2,) and shares.ndim == 2 and sizes and reach > 0
        self.require(fits, "its backdrop has the wrong shape")
        if version == 1:  # it lay around the origin, with its reach in the data's units
            centre, units = torch.zeros(2), torch.full((2,), settings.data_scale)
            reach /= settings.data_scale
        else:
            centre, units = (self.finite(f"backdrop_{key}", (2,)) for key in ("centre", "units"))
        self.require(units.min() > 0, "its backdrop has the wrong shape")
        return Backdrop(prior, shares.clamp(0, 1), reach, centre, units)

    def settings(self, version: int) -> Settings:
        values = upgraded(self.json("settings", dict), version)
        for key in ("alpha", "beta"):
            if isinstance(values.get(key), dict) and not values[key].get("knots"):
                values[key] = _schedule(values[key])
        try:
            settings = Settings(**values)
        except TFTFError as error:
            raise TFTFError(f"{self.name} is damaged. In its settings, {error}") from None
        self.require(AUTO not in vars(settings).values(), "its settings are incomplete")
        return settings

    def calls(self, counts: Any) -> Calls:
        return Calls(**{key: _COUNT.check(f"{self.name}: {key}", counts[key]) for key in counts})

    def history(self, run: Run) -> tuple[Step, ...]:
        facts = self.json("history", list)
        times = [_SIZE.check(f"{self.name}: t", each["t"]) for each in facts]
        ordered = len(times) > 1 and times[0] == 0 and times[-1] == 1
        self.require(ordered and all(a < b for a, b in pairwise(times)), "its times are unordered")
        rows = (len(facts), len(run.weights))
        shape = (*rows, *reduced_shape(run.samples.shape[1:]))
        particles = self.finite("history_particles", shape)
        lookahead = self.finite("history_lookahead", shape)
        weights = self.weights("history_weights", rows)
        ancestors = self.indices("history_ancestors", rows)
        parts, combs = (
            torch.from_numpy(self.array(f"history_{key}", "f", size).astype(np.float64))
            for key, size in (("weight_parts", (*rows, 3)), ("comb", rows))
        )
        identity = founders = torch.arange(rows[1])
        steps = []
        for n, each in enumerate(facts):
            resamplings = _COUNT.check(f"{self.name}: resamplings", each["resamplings"])
            explained = (n and resamplings) or (not resamplings and ancestors[n].equal(identity))
            self.require(explained, "its ancestors do not match its resamplings")
            founders = founders[ancestors[n]]
            step = Step(
                t=times[n],
                phase=choose(f"{self.name}: phase", each["phase"], get_args(Phase)),  # type: ignore[arg-type]
                particles=run.samples if times[n] == 1 else particles[n],
                lookahead=run.samples if times[n] == 1 else lookahead[n],
                weights=weights[n],
                weight_parts=None if parts[n].isnan().any() else parts[n],
                ancestors=ancestors[n],
                resamplings=resamplings,
                founders=founders,
                log_evidence=float(each["log_evidence"]),
                calls=self.calls(each["calls"]),
                n=_COUNT.check(f"{self.name}: n", each["n"]),
                sigma=_SIZE.check(f"{self.name}: sigma", each["sigma"]),
                comb=None if combs[n].isnan().all() else combs[n].clamp(0, 1),
            )
            steps.append(step)
        return tuple(steps)


def _schedule(table: dict[str, Any]) -> Schedule:
    """The function of t that joins the saved values."""
    times, values = np.array([table["t"] or [0], table["value"] or [0]], dtype=float)
    if times.ndim != 1 or not np.isfinite([times, values]).all():
        raise ValueError("not a table of a function of t")
    return lambda t: float(np.interp(t, times, values))


def frames_in(run_file: bytes) -> int:
    """Of a file that has been read before."""
    with np.load(io.BytesIO(run_file)) as arrays:
        return len(arrays.get("history_weights", ()))

"""The entries of a run file, each checked for its type, shape and range as it is read."""

import json
import zipfile
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tftf.sampler.core.errors import TFTFError

LARGEST = 1e18  # its square is still a float32


class Archive:
    """An open .npz, which messages call `name`. Assigning an entry does not change the file."""

    def __init__(self, file: zipfile.ZipFile, name: str) -> None:
        self.file = file
        self.name = name
        self._assigned: dict[str, np.ndarray] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._assigned or f"{key}.npy" in self.file.namelist()

    def __setitem__(self, key: str, value: object) -> None:
        self._assigned[key] = np.asarray(value)

    def require(self, condition: object, fault: str) -> None:
        if not condition:
            raise TFTFError(f"{self.name} is damaged: {fault}. Save the run again.")

    def array(self, key: str, kind: str, shape: tuple[int, ...] | None = ()) -> np.ndarray:
        """`kind` is numpy's letter for the dtype. A `shape` of None allows any."""
        self.require(key in self, f"it lacks {key}")
        if key in self._assigned:
            values = self._assigned[key]
        else:
            with self.file.open(f"{key}.npy") as member:
                values = np.lib.format.read_array(member, allow_pickle=False)
        fits = values.dtype.kind == kind and shape in (None, values.shape)
        self.require(fits, f"{key} has the wrong type or shape")
        return values

    def integer(self, key: str) -> int:
        return int(self.array(key, "i"))

    def number(self, key: str) -> float:
        return float(self.array(key, "f"))

    def text(self, key: str) -> str:
        return str(self.array(key, "U"))

    def json(self, key: str, kind: type) -> Any:
        value = json.loads(self.text(key))
        self.require(isinstance(value, kind), f"{key} has the wrong form")
        return value

    def lines(self, key: str) -> tuple[str, ...]:
        found = self.json(key, list)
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

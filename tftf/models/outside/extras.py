"""Handing a class label, or any other extra argument, to a model in batches of any size."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.utils._pytree import tree_leaves, tree_map, tree_map_only

from tftf.sampler.checks.findings import current_findings
from tftf.sampler.core.errors import TFTFError

VARYING = (
    "An extra argument of the flow differs from particle to particle, and resampling would mix "
    "their priors. Give one value for all, and sample once for each label."
)
MISFITS = (AssertionError, AttributeError, IndexError, RuntimeError, TypeError, ValueError)


def _as_it_is(count: int, value: Any) -> Any:
    return value


def _one_row(count: int, value: Any) -> Any:
    """A tensor that holds one row, once or more, with that row for each particle."""
    if not isinstance(value, Tensor) or _varies(value):
        return value
    rows = torch.atleast_1d(value)
    return rows[:1].expand(count, *rows.shape[1:])


def _numbers_too(count: int, value: Any) -> Any:
    return _one_row(count, torch.tensor(value) if type(value) is int else value)


def _whole(count: int, value: Any) -> Any:
    return value.expand(count, *value.shape) if isinstance(value, Tensor) else value


def _varies(value: Any) -> bool:
    return isinstance(value, Tensor) and value.ndim > 0 and not (value == value[:1]).all()


class WithExtras:
    """Passes the extras as they are, and if the model cannot take that, one row a particle."""

    def __init__(self, call: Callable[..., Tensor], extras: dict[str, Any]) -> None:
        self.call, self.extras, self.leaves = call, extras, tree_leaves(extras)
        self.ways = [_as_it_is, _one_row, _numbers_too, _whole]
        self.per_particle: dict[int, bool] = {}  # by the size of the batch

    def __call__(self, model: Any, x: Tensor, t: Tensor) -> Tensor:
        if not self.extras:
            return self.call(model, x, t, {})
        for way in self.ways:
            output = self._attempt(model, x, t, way)
            if output is not None:
                self.ways.sort(key=lambda other: other is not way)  # try this one first from now on
                if len(x) not in self.per_particle:
                    self.per_particle[len(x)] = self._fits_only(model, x, t, len(x))
                if self.per_particle[len(x)]:
                    current_findings().refuse(VARYING)
                return output
        for size in {len(each) for each in self.leaves if _varies(each)}:
            if self._fits_only(model, x, t, size):
                raise TFTFError(VARYING)
        return self.call(model, x, t, self.extras)  # for the model's own error

    def _attempt(
        self, model: Any, x: Tensor, t: Tensor, way: Callable[[int, Any], Any]
    ) -> Tensor | None:
        with suppress(*MISFITS):
            extras = tree_map(partial(way, len(x)), self.extras)
            output = self.call(
                model, x, t, tree_map_only(Tensor, lambda each: each.to(x.device), extras)
            )
            return output if len(output) == len(x) else None
        return None

    @torch.no_grad()
    def _fits_only(self, model: Any, x: Tensor, t: Tensor, size: int) -> bool:
        """Whether an extra has `size` differing rows, and ties the model to that batch."""
        if not any(_varies(each) and len(each) == size for each in self.leaves):
            return False

        def works_with(count: int) -> bool:
            rows = x[:1].expand(count, *x.shape[1:]).clone()
            times = t[:1].expand(count, *t.shape[1:]).clone()
            return self._attempt(model, rows, times, self.ways[0]) is not None

        return works_with(size) and not works_with(size + 1)

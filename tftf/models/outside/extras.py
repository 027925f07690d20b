"""Handing a class label, or any other extra argument, to a model in batches of any size."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.utils._pytree import tree_leaves, tree_map

from tftf.core.errors import TFTFError, TFTFWarning

VARYING = (
    "An extra argument of the flow differs from particle to particle, and resampling would mix "
    "their priors. Give one value for all, and sample once for each label."
)


class WithExtras:
    """Passes the extras as they are, and if the model cannot take that, one row a particle."""

    def __init__(self, extras: dict[str, Any]) -> None:
        self.extras = extras
        self.ways: list[tuple[type, ...]] = [(), (Tensor,), (Tensor, int)] if extras else [()]

    def __call__(self, model: Callable[..., Tensor], count: int) -> Tensor:
        failures = []
        for repeated in self.ways:
            extras = tree_map(partial(_for_each, count, repeated), self.extras)
            try:
                output = model(**extras)
            except (
                AssertionError,
                AttributeError,
                IndexError,
                RuntimeError,
                TypeError,
                ValueError,
            ) as error:
                failures.append(error)
                continue
            if len(self.ways) == 1 or not isinstance(output, Tensor) or len(output) == count:
                if any(
                    len(each) == count and not each.is_floating_point() for each in self._varying()
                ):
                    warnings.warn(VARYING, TFTFWarning, stacklevel=1)
                self.ways.sort(key=lambda way: way != repeated)  # try this one first from now on
                return output
        if any(each.ndim == 1 for each in self._varying()):
            raise TFTFError(VARYING) from (failures[0] if failures else None)
        if failures:
            raise failures[0]
        return output

    def _varying(self) -> list[Tensor]:
        tensors = [each for each in tree_leaves(self.extras) if isinstance(each, Tensor)]
        return [each for each in tensors if each.ndim and not (each == each[:1]).all()]


def _for_each(count: int, kinds: tuple[type, ...], value: Any) -> Any:
    """`value` with `count` rows, if it is of these `kinds` and holds one row, once or more."""
    if not isinstance(value, kinds) or isinstance(value, bool):
        return value
    rows = torch.atleast_1d(torch.as_tensor(value))
    return rows[:1].expand(count, *rows.shape[1:]) if (rows == rows[:1]).all() else value

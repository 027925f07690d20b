"""Inputs that nothing was tuned on.

A language model wrote the prompts and the drawings without sight of the product, so what each
means is model-labelled.
"""

import json
import secrets
from importlib.resources import files
from typing import Any

from tftf.models.faces.captions import listed


def _read(name: str) -> Any:
    return json.loads((files(__name__) / f"{name}.json").read_text(encoding="utf-8"))


def prompts_as_meant(use: str) -> dict[str, str]:
    """Those to be "read", or "drawn", each with its traits in our own plain words."""
    return {prompt: listed(meant) for prompt, meant in _read("prompts")[use].items()}


def drawings(kind: str) -> list[dict[str, Any]]:
    """Whole "digits", or their "parts", as lines on a pad whose side is 1."""
    return _read("drawings")[kind]


def fresh_seeds(count: int) -> range:
    """From a random start, far above the seeds that presets are tuned on."""
    first = 10**6 + secrets.randbelow(10**8)
    return range(first, first + count)

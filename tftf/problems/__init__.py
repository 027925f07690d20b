"""The ready problems. A new one is a file here and a line in PROBLEMS."""

import threading
from importlib import import_module
from typing import TYPE_CHECKING

from tftf.core.errors import TFTFError
from tftf.core.fields import choose, normalise

if TYPE_CHECKING:
    import torch

    from tftf.problems.base import Problem

# Named, not imported, so that the command can list them without loading torch.
PROBLEMS = {
    "toy": "Toy",
    "mnist": "MNIST",
    "cifar10": "CIFAR10",
    "celebahq": "CelebAHQ",
}
TEXT_PROBLEM = "celebahq"

_loaded: dict[tuple[str, str, str | None], "Problem"] = {}
_loading = threading.Lock()


def problem_name(name: str) -> str:
    """The key in PROBLEMS, for spellings such as "MNIST" too."""
    plain = normalise(str(name)).replace("-", "")
    return choose("The problem", plain if plain in PROBLEMS else name, PROBLEMS)


def load_problem(
    name: str, device: "str | torch.device | None" = None, *, clip: str | None = None
) -> "Problem":
    """One of the ready problems, on `device` or else on the best one at hand.

    `clip` names an open_clip model for celebahq to use in place of the small one.

    >>> load_problem("toy").sample("0.4,0.1").samples.shape
    torch.Size([256, 2])
    """
    from tftf.core.device import choose_device

    name, place = problem_name(name), choose_device(device)
    if clip and name != TEXT_PROBLEM:
        raise TFTFError(f"{name} takes no prompt, and so no CLIP. Only {TEXT_PROBLEM} does.")
    with _loading:
        if (key := (name, str(place), clip)) not in _loaded:
            kind = getattr(import_module(f"tftf.problems.{name}"), PROBLEMS[name])
            _loaded[key] = kind(place, clip) if clip else kind(place)
        return _loaded[key]

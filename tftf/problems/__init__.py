"""The ready problems. A new one is a file here and a line in PROBLEMS."""

import os
import threading
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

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

_loaded: dict[tuple[str | None, ...], "Problem"] = {}
_loading = threading.Lock()


def problem_name(name: str) -> str:
    """The key in PROBLEMS, for spellings such as "MNIST" too."""
    plain = normalise(str(name)).replace("-", "")
    return choose("The problem", plain if plain in PROBLEMS else name, PROBLEMS)


def load_problem(
    name: str,
    device: "str | torch.device | None" = None,
    *,
    clip: str | None = None,
    flow: str | os.PathLike[str] | None = None,
) -> "Problem":
    """One of the ready problems, on `device` or else on the best one at hand.

    `clip` names an open_clip model for celebahq to use in place of the small one, and `flow` a
    source for `load_flow` to use in place of the shipped flow.

    >>> load_problem("toy").sample("0.4,0.1").samples.shape
    torch.Size([256, 2])
    """
    from tftf.core.device import choose_device

    name, place = problem_name(name), choose_device(device)
    if clip and name != TEXT_PROBLEM:
        raise TFTFError(f"{name} takes no prompt, and so no CLIP. Only {TEXT_PROBLEM} does.")
    if flow is not None and name == "toy":
        raise TFTFError("The toy's flow is exact, and cannot be replaced. Choose an image problem.")
    with _loading:
        if (key := (name, str(place), clip, None if flow is None else str(flow))) not in _loaded:
            kind = getattr(import_module(f"tftf.problems.{name}"), PROBLEMS[name])
            problem = kind(place, clip) if clip else kind(place)
            if clip:
                problem.sources["clip"] = _public_name(clip)
            if flow is not None:
                problem.use_flow(_flow(str(flow), str(place)), _public_name(str(flow)))
            _loaded[key] = problem
        return _loaded[key]


def load_problems(
    device: "str | torch.device | None" = None, clip: str | None = None, flows: Iterable[str] = ()
) -> dict[str, "Problem"]:
    """All of them. The toy stays on the CPU, where it is quickest and uses no GPU's quota."""
    sources = flows_by_problem(flows, device)
    return {
        name: load_problem(
            name,
            "cpu" if name == "toy" else device,
            clip=clip if name == TEXT_PROBLEM else None,
            flow=sources.get(name),
        )
        for name in PROBLEMS
    }


def flows_by_problem(given: Iterable[str], device: "str | torch.device | None") -> dict[str, str]:
    """From SOURCE or PROBLEM=SOURCE. A bare source goes to the problem that its images suit."""
    from tftf.core.device import choose_device

    flows = {}
    for text in given:
        name, equals, source = text.partition("=")
        if not equals or os.path.exists(text):  # noqa: PTH110 (pathlib raises on long names)
            channels, side, _ = _flow(source := text, str(choose_device(device))).shape
            name = "mnist" if channels == 1 else "cifar10" if side <= 32 else TEXT_PROBLEM
        if (name := problem_name(name)) in flows:
            raise TFTFError(f"Two flows are given for {name}. Write each as PROBLEM=SOURCE.")
        flows[name] = source
    return flows


@cache
def _flow(source: str, device: str) -> Any:
    from tftf.models.outside.checkpoints import load_flow

    return load_flow(source, device)


def _public_name(source: str) -> str:
    """Runs go to visitors, who have no business with the host's folders."""
    prefix = "local-dir:" * source.startswith("local-dir:")
    on_disk = prefix or source.startswith("~") or os.path.exists(source)  # noqa: PTH110
    return prefix + Path(source.removeprefix(prefix)).resolve().name if on_disk else source

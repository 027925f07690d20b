"""The ready problems. A new one is a file here and a line in PROBLEMS."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tftf.problems.variants import MODELS
from tftf.sampler.core.errors import TFTFError, quoted
from tftf.sampler.core.fields import choose, normalise

if TYPE_CHECKING:
    import torch

    from tftf.problems.base import Problem

# Named, not imported, so that the command can list them without loading torch.
PROBLEMS = {
    "toy": "tftf.problems.toy.Toy",
    "mnist": "tftf.problems.mnist.MNIST",
    "cifar10": "tftf.problems.cifar10.CIFAR10",
    "celebahq": "tftf.problems.celebahq.CelebAHQ",
}


@dataclass(frozen=True)
class Recipe:
    """The arguments of `load_problem`."""

    name: str
    device: str
    clip: str | None
    flow: str | None
    model: str

    def build(self) -> "Problem":
        return _build(self.name, self.device, self.clip, self.flow, model=self.model)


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
    model: str = "small",
) -> "Problem":
    """The problem `name`: toy, mnist, cifar10 or celebahq, on `device` or else the best one.

    `model` is "small"; "plain", a flow of pixels alone, as in the paper; or
    "published", a diffusion model that is downloaded on first use. Each has its own tuned preset.

    `clip` names an open_clip model for celebahq to use in place of the small one, and `flow` a
    source for `load_flow` to use in place of the shipped flow. Each call gives a problem with
    networks of its own.

    >>> load_problem("toy").sample("0.4,0.1").samples.shape
    torch.Size([256, 2])
    """
    return _build(problem_name(name), device, clip, flow, model=choose("model", model, MODELS))


def load_problems(
    device: "str | torch.device | None" = None,
    clip: str | None = None,
    flows: Iterable[str] = (),
    published: Collection[str] = (),
) -> dict[str, "Problem"]:
    """All of them, each with its other models as `siblings`.

    Each of `flows` is PROBLEM=SOURCE, or a source for the problem that it suits. `published` names
    the problems that offer their published model.
    """
    chosen: dict[str, tuple[str, Any]] = {}
    for text in flows:
        name, equals, source = text.partition("=")
        network = None
        if not equals or os.path.exists(text):  # noqa: PTH110 (pathlib raises on long names)
            name = _best_suited(network := _load_flow(source := text, device))
        if (name := problem_name(name)) in chosen:
            raise TFTFError(f"Two flows are given for {name}. Write each as PROBLEM=SOURCE.")
        chosen[name] = source, network
    for name in published:
        _check_model(problem_class(name), "published")

    def on_each_model(name: str) -> "Problem":
        kind = problem_class(name)
        place = "cpu" if kind.light else device  # and so uses no GPU's quota
        build = partial(_build, name, place, clip if "clip" in kind.replaceable else None)
        others = [each for each in kind.variants if each != "published" or name in published]
        hosts = [build(*chosen[name])] if name in chosen else []
        return as_siblings([*hosts, *(build(model=each) for each in ("small", *others))])

    return {name: on_each_model(name) for name in PROBLEMS}


def as_siblings(problems: "Sequence[Problem]") -> "Problem":
    """The first, from which the same problem on the other models can now be reached."""
    for each in problems:
        each.siblings = list(problems)
    return problems[0]


def problem_class(name: str) -> "type[Problem]":
    module, _, kind = PROBLEMS[name].rpartition(".")
    return getattr(import_module(module), kind)


def _taking(part: str) -> "list[type[Problem]]":
    return [kind for kind in map(problem_class, PROBLEMS) if part in kind.replaceable]


def _check_model(kind: "type[Problem]", model: str) -> None:
    """A problem without variants is plain as it is."""
    if model == "published" and model not in kind.variants:
        having = [name for name in PROBLEMS if model in problem_class(name).variants]
        raise TFTFError(f"{kind.name} has no published model. Only {' and '.join(having)} do.")


def _build(
    name: str,
    device: Any,
    clip: str | None,
    flow: Any = None,
    network: Any = None,
    model: str = "small",
) -> "Problem":
    from tftf.sampler.support.device import choose_device

    kind, place = problem_class(name), choose_device(device)
    if clip and "clip" not in kind.replaceable:
        takers = " or ".join(each.name for each in _taking("clip"))
        raise TFTFError(f"{name} takes no prompt, and so no CLIP. Only {takers} does.")
    parts: dict[str, Any] = {"clip": clip} if clip else {}
    sources = {key: public_name(source) for key, source in parts.items()}
    _check_model(kind, model)
    if model in kind.variants:
        parts["model"] = model
    if flow is not None:
        if model != "small":
            raise TFTFError(
                f"A flow takes the place of the model {quoted(model)}. Drop one of them."
            )
        if "flow" not in kind.replaceable:
            raise TFTFError(
                f"The {name}'s flow is exact, and cannot be replaced. Choose an image problem."
            )
        parts["flow"] = _load_flow(flow, place) if network is None else network
        parts["model"] = sources["flow"] = public_name(str(flow))
    problem = kind(place, **parts)
    problem.sources = sources
    if kind.__module__.startswith(__name__):  # another process knows only the shipped ones
        on_disk = flow is not None and os.path.exists(flow)  # noqa: PTH110
        source = flow and str(Path(flow).resolve() if on_disk else flow)
        problem.recipe = Recipe(name, str(place), clip, source, model)
    return problem


def _best_suited(flow: Any) -> str:
    """The smallest problem of its channels that is as large, else the largest."""
    from tftf.models.joint import picture_shape

    shape = picture_shape(flow)
    kinds = sorted(_taking("flow"), key=lambda kind: kind.shape[1])
    kinds = [kind for kind in kinds if kind.shape[0] == shape[0]] or kinds
    return next((kind for kind in kinds if kind.shape[1] >= shape[1]), kinds[-1]).name


def _load_flow(source: Any, device: Any) -> Any:
    from tftf.models.outside.checkpoints import load_flow

    return load_flow(source, device)


def public_name(source: str) -> str:
    """Runs go to visitors, who have no business with the host's folders."""
    prefix = "local-dir:" * source.startswith("local-dir:")
    on_disk = prefix or source.startswith("~") or os.path.exists(source)  # noqa: PTH110
    name = prefix + Path(source.removeprefix(prefix)).resolve().name if on_disk else source
    return f"./{name}" if name in MODELS else name

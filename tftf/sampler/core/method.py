"""A sampling method of the user's own, given by its parts."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tftf.sampler.core.errors import TFTFError, quoted
from tftf.sampler.core.fields import Choice, normalise

METHOD_NAMES = ("tftf", "annealed", "tds", "fk", "is", "dps", "fmps", "flowchef", "dflow", "none")
PARTS = ("potential", "push", "resample", "move")
LONGEST_TITLE = 40
Part = Callable[..., Any]


@dataclass(frozen=True)
class Method:
    """A sampler made of your own parts. Each part that you leave out is TFTF's.

    In the resampling interval, each step multiplies a particle's weight by g/g_previous · h/q,
    where g is the potential, h the flow's own move and q the pushed one. At the end the likelihood
    takes g's place. So any potential and any push give the posterior, and good ones give it sooner.

    A part gets a `State`, which holds `x`, `t`, `velocity`, `lookahead`, `score`, `log_potential`
    and a `generator`, and has the counted functions `flow(x, t)` and `log_likelihood(x)`.

    Args:
        title: Its name in tables, figures and the page.
        potential: `potential(state)` gives log g, of shape (B,). TFTF's push follows its gradient.
        push: `push(state)` gives a velocity in the shape of x, which is added to the flow's.
        resample: `resample(weights, generator)` gives K ancestors for one node's K weights. Each
            particle must get K·weight children on average.
        move: `move(state)` gives new positions after a resampling. It must keep p_t(x)·g(x).
        weighted: With False nothing corrects the push, and the samples are no posterior.

    >>> import tftf
    >>> mine = Method("Pull", push=lambda state: 1 - state.lookahead)
    >>> run = tftf.load_problem("toy").sample("1, 1", tftf.Settings(method=mine, particles=2000))
    >>> round(float(run.mean()[0]), 1)  # the weights undo the push, and the exact mean is 1.21
    1.2
    """

    title: str
    potential: Part | None = None
    push: Part | None = None
    resample: Part | None = None
    move: Part | None = None
    weighted: bool = True

    def __post_init__(self) -> None:
        is_text = isinstance(self.title, str) and self.title.strip() and self.title.isprintable()
        if not is_text or len(self.title) > LONGEST_TITLE:
            raise TFTFError(
                f"A method's title is a line of up to {LONGEST_TITLE} characters, not "
                f"{quoted(self.title)}."
            )
        for name, part in self.parts.items():
            if not callable(part):
                raise TFTFError(f"{name} must be a function, not {quoted(part)}.")
            _check_arguments(name, part)
        if not isinstance(self.weighted, bool):
            raise TFTFError(f"weighted must be True or False, not {quoted(self.weighted)}.")
        if not self.selects and (self.resample or self.move):
            raise TFTFError(
                "Without weights and without a potential, nothing is ever resampled or moved. "
                "Give a potential, or drop resample and move."
            )

    @property
    def parts(self) -> dict[str, Part]:
        return {name: getattr(self, name) for name in PARTS if getattr(self, name) is not None}

    @property
    def selects(self) -> bool:
        """Whether its particles are weighed on their way, and so can be resampled."""
        return self.weighted or self.potential is not None

    def __str__(self) -> str:
        """Its name in links, tables and the names of files."""
        name = re.sub(r"[\W_]+", "-", normalise(self.title)).strip("-")
        return f"own-{name}".strip("-") if name in (*METHOD_NAMES, "auto", "") else name


def _check_arguments(name: str, part: Part) -> None:
    arguments = ("weights", "generator") if name == "resample" else ("state",)
    try:
        inspect.signature(part).bind(*arguments)
    except ValueError:  # a built-in function may not tell its arguments
        pass
    except TypeError as error:
        raise TFTFError(f"{name} is called as {name}({', '.join(arguments)}): {error}.") from None


class MethodChoice(Choice):
    def read(self, name: str, value: Any) -> Any:
        if callable(value):
            raise TFTFError(f"{name} is a function. Make it a part of a tftf.Method.")
        return value if isinstance(value, Method) else super().read(name, value)


@dataclass(frozen=True)
class AbsentPart:
    """What a run file keeps of a part."""

    title: str

    def __call__(self, *_: Any) -> Any:
        raise TFTFError(
            f"A run file holds no code of the method “{self.title}”. Give the settings your "
            "tftf.Method again."
        )


def by_name(methods: Iterable[Method]) -> dict[str, Method]:
    found: dict[str, Method] = {}
    for method in methods:
        if found.setdefault(str(method), method) != method:
            raise TFTFError(f"Two methods have the name {str(method)!r}. Change one title.")
    return found


def choose_method(name: str, given: Any, own: Mapping[str, Method]) -> Any:
    """A shipped method's name, "auto", or the one of `own` that the text names."""
    chosen = MethodChoice((*METHOD_NAMES, *own), auto=True).check(name, given)
    return own.get(chosen, chosen)

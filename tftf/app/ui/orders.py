"""From what a visitor has chosen to the run that it means, and what the controls should show.

An order holds a problem, a preset, the texts of the target's controls, and the texts of only those
settings that the visitor has chosen. The other settings follow from the rest. An order may also
start from a link, whose values then count as chosen. web/types.d.ts has both forms.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tftf.app.limits import limit
from tftf.app.ui.controls import CONTROLLED
from tftf.app.ui.targets import control_of, opening_parts
from tftf.problems.base import Problem
from tftf.problems.links import (
    LONGEST_LINK,
    Request,
    page_settings,
    read_link,
    read_setting,
    write_setting,
)
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import AUTO, choose
from tftf.sampler.core.settings import DECLARED, FIELDS, Settings
from tftf.sampler.methods import NOT_FOR_A_TWIST, matters

BETWEEN_ENDS = "\n"  # of the interval, since it cannot be typed into a box
OUTLAST_A_PRESET = (
    "model",
    "method",
    "seed",
    "common_noise",
    "likelihood_power",
    "particles",
    "nodes",
)


@dataclass(frozen=True)
class Order:
    problem: str
    preset: str = "tuned"
    target: dict[str, str] = field(default_factory=dict)
    chosen: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, request: Request) -> "Order":
        """The order that gives this run, with as few chosen settings as it needs."""
        problem, texts = request.problem, _texts(request.settings)
        chosen = {name: text for name, text in texts.items() if name in request.chosen}
        if problem is not problem.siblings[0]:
            chosen["model"] = problem.model_name
        return cls(problem.name, request.preset, control_of(problem).parts(request.target), chosen)

    @classmethod
    def read(cls, given: Any, problems: Mapping[str, Problem], limited: bool = True) -> "Order":
        """From the browser, whose values are not trusted. A link must be within the limits."""
        given = given if isinstance(given, dict) else {}
        target, chosen = _strings(given.get("target")), _strings(given.get("chosen"))
        if not (link := given.get("link")):
            name = given.get("problem")
            name = name if name in tuple(problems) else choose("The problem", name, problems)
            preset = choose("preset", given.get("preset"), problems[name].presets)
            return cls(name, preset, target, chosen)
        request = read_link(link, problems)
        if limited:
            request.check_size()
        base = cls.of(request)
        if (preset := given.get("preset")) and preset != base.preset:
            kept = {name: text for name, text in base.chosen.items() if name in OUTLAST_A_PRESET}
            base = replace(
                base, preset=choose("preset", preset, request.problem.presets), chosen=kept
            )
        return replace(base, target=base.target | target, chosen=base.chosen | chosen)


def _strings(given: Any) -> dict[str, str]:
    pairs = given.items() if isinstance(given, dict) else ()
    return {key: text[:LONGEST_LINK] for key, text in pairs if isinstance(text, str)}


def _texts(settings: Settings) -> dict[str, str]:
    return {name: write_setting(name, getattr(settings, name), BETWEEN_ENDS) for name in FIELDS}


def answer(order: Order, problems: Mapping[str, Problem]) -> tuple[Request | None, dict[str, Any]]:
    """The run, unless it is refused, and what the page shows of it either way."""
    problem = problems[order.problem]
    refusals, values = dict[str, str](), dict[str, Any]()  # by the control's name
    try:
        problem = problem.with_model(order.chosen.get("model", problem.model_name))
    except TFTFError as error:
        refusals["model"] = str(error)
    control = control_of(problem)
    try:
        target = control.read(order.target)
        reading = control.reading(target)
    except TFTFError as error:
        target, reading = Request.opening(problem).target, {}
        refusals[control.name] = str(error)
    for name in filter(order.chosen.__contains__, FIELDS):
        try:
            value = read_setting(name, order.chosen[name], BETWEEN_ENDS)
            values[name] = FIELDS[name].check(DECLARED[name].label, value)
        except TFTFError as error:
            refusals[name] = str(error)
    settings = page_settings(problem, target, order.preset, values)
    request = Request(problem, target, settings, order.preset)
    try:
        request.check_size()
    except TFTFError as error:
        refusals[""] = str(error)
    opening = problem.parse_target(problem.default_target)
    plain = problem.settle(opening, problem.settings_from(order.preset, values))
    unread = NOT_FOR_A_TWIST * problem.has_twist
    shown = {
        "order": vars(order),
        "link": request.link if refusals.keys() <= {""} else "",
        "settings": _texts(settings),
        "idle": [name for name in FIELDS if name in unread or not matters(settings, name)],
        "adjusted": [
            name for name in CONTROLLED if getattr(settings, name) != getattr(plain, name)
        ],
        "reading": reading,
        "refusal": next(iter(refusals.values()), ""),
        "refused": list(refusals),
    }
    return None if refusals else request, shown


def _model(problem: Problem) -> dict[str, Any]:
    offered = [each.model_name for each in problem.siblings]
    unsuited = [preset for preset in problem.presets if problem.better_model(preset) in offered]
    return {"name": problem.model_name, "about": problem.about, "unsuited": unsuited}


def introduce(problem: Problem, opens: str | None = None) -> dict[str, Any]:
    """What the page knows of a problem before it has asked anything."""
    opening = Request.opening(problem)
    order = replace(Order.of(opening), target=opening_parts(problem, opening.target))
    limited = ("particles", "nodes") if problem.quota else ()
    return {
        "models": [_model(each) for each in problem.siblings],
        "most": {name: limit(f"{problem.quota}_{name.upper()}") for name in limited},
        "light": problem.light,
        "opens": problem.opens_the_page if opens is None else problem.name == opens,
        "solvable": problem.may_be_solvable,
        "automatic": problem.settle(opening.target, Settings()).method == AUTO,
        "twisted": problem.has_twist,
        "showsPower": "likelihood_power" in problem.opening_changes,
        "opening": vars(order) | {"answer": answer(order, {problem.name: problem})[1]},
    }

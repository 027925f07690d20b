"""The page's HTML, with controls built from the settings' own descriptions."""

from collections.abc import Mapping
from html import escape
from string import Template

from tftf.core.fields import Choice, Interval, Switch
from tftf.core.settings import FIELDS
from tftf.methods import METHODS
from tftf.player import bundle
from tftf.problems.base import Problem
from tftf.ui.markup import chips, entry, switch
from tftf.ui.resources import read_web
from tftf.ui.targets import control_of
from tftf.views.labels import LABELS

ALWAYS_SHOWN = ("alpha", "beta", "interval", "particles")


def _setting(name: str) -> str:
    field, (label, help, stops) = FIELDS[name], LABELS[name]
    if isinstance(field, Choice):
        titles = {key: method.title for key, method in METHODS.items() if name == "method"}
        return chips(name, label, help, {each: titles.get(each, each) for each in field.options})
    if isinstance(field, Switch):
        return switch(name, label, help)
    ends = (", start", ", end") if isinstance(field, Interval) else ("",)
    return entry(name, label, help, stops=stops, ends=ends)


def _target(problem: Problem) -> str:
    return (
        f'<div class="target" data-problem="{escape(problem.name)}" hidden>'
        f"{control_of(problem).markup()}</div>"
    )


def page_markup(problems: Mapping[str, Problem]) -> str:
    presets = {name: name for name in next(iter(problems.values())).presets}
    return Template(read_web("page.html")).substitute(
        tabs=chips("problem", "Problem", "", {key: each.title for key, each in problems.items()}),
        toolbar=read_web("toolbar.html"),
        targets="".join(map(_target, problems.values())),
        sliders="".join(map(_setting, ALWAYS_SHOWN)),
        preset=chips("preset", "Preset", "Fast and steady, or the paper to the letter.", presets),
        more="".join(_setting(name) for name in FIELDS if name not in ALWAYS_SHOWN),
        player=bundle.markup(),
    )

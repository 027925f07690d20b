"""The page's HTML, with controls built from the settings' own descriptions."""

from collections.abc import Mapping
from html import escape
from string import Template

from tftf.core.fields import Choice, Interval, Real, Switch, spell
from tftf.core.settings import FIELDS
from tftf.methods import METHODS
from tftf.player import bundle
from tftf.problems.base import Problem
from tftf.sweeps.variation import SETTINGS
from tftf.ui.markup import chips, entry, switch
from tftf.ui.resources import read_web
from tftf.ui.targets import control_of
from tftf.views.labels import LABELS

ALWAYS_SHOWN = ("alpha", "beta", "interval", "particles")
# The estimate is the paper's plug-in at a tempering of 0.
LOOKAHEADS = {"none": "none", "plug-in": "plug-in", "estimate": "tempered", "exact": "exact"}
PROPOSED = {
    "method": "tftf tds is fmps flowchef none",
    "particles": "4 16 64 256 1024",
    "nodes": "1 2 4",
    "steps": "8 16 32 64",
    "alpha": "0 0.5 1 2 4",
    "interval": "0.1,0.5 0.1,0.7 0.1,0.9 0.5,0.9",
    "lookahead": "none plug-in tempered exact",
    "tempering": "0 1 4 16",
    "iterations": "0 2 5 10",
    "data_scale": "0.25 0.5 1 2 4",
}


def _setting(name: str) -> str:
    field, (label, help, stops) = FIELDS[name], LABELS[name]
    if name == "lookahead":
        return chips(name, label, help, LOOKAHEADS)
    if isinstance(field, Choice):
        titles = {key: method.title for key, method in METHODS.items() if name == "method"}
        return chips(name, label, help, {each: titles.get(each, each) for each in field.options})
    if isinstance(field, Switch):
        return switch(name, label, help)
    ends = (", start", ", end") if isinstance(field, Interval) else ("",)
    shaped = isinstance(field, Real) and field.schedule
    return entry(name, label, help, stops=stops, ends=ends, shaped=shaped)


def _to_vary(name: str) -> str:
    """An option of the sweep's form, with the values that it proposes."""
    field, (label, _, stops) = FIELDS[name], LABELS[name]
    values = field.options if isinstance(field, Choice) else stops[:: max(1, len(stops) // 4)]
    proposed = "false true" if isinstance(field, Switch) else " ".join(map(spell, values))
    return f'<option value="{name}" data-values="{PROPOSED.get(name, proposed)}">{label}</option>'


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
        player=bundle.markup(
            Template(read_web("sweep.html")).substitute(settings="".join(map(_to_vary, SETTINGS)))
        ),
    )

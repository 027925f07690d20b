"""The panel of controls, built from the settings' own descriptions: setting it, and reading it."""

from collections.abc import Mapping
from typing import Any

import gradio as gr

from tftf.core.fields import Choice, Interval, Switch, choose
from tftf.core.settings import FIELDS, Settings
from tftf.links import Request
from tftf.methods import METHODS
from tftf.problems.base import Problem
from tftf.problems.images import ImageProblem
from tftf.ui.entry import Control, chips, control_value, entry, entry_texts
from tftf.ui.resources import read_web
from tftf.ui.sketching import SketchControl
from tftf.ui.targets import CONTROLS, TargetControl
from tftf.views.labels import LABELS

ALWAYS_SHOWN = ("alpha", "beta", "interval", "particles")
POWER = "likelihood_power"  # the style sheet shows it under More settings, or beside the target
Values = Mapping[Any, Any]  # by control


def _setting_control(problem: Problem, name: str) -> Control:
    field, (label, help, _) = FIELDS[name], LABELS[name]
    value = control_value(problem, name, getattr(Request.opening(problem).settings, name))
    if isinstance(field, Choice):
        titles = {key: method.title for key, method in METHODS.items() if name == "method"}
        options = [(titles.get(option, option), option) for option in field.options]
        return chips(name, label, help, options, value)
    if isinstance(field, Switch):
        return gr.Checkbox(value, label=label, info=help, elem_id=name)
    return entry(name, label, help, value)


def _control_kind(problem: Problem) -> type[TargetControl]:
    return SketchControl if isinstance(problem, ImageProblem) else CONTROLS[problem.target_kind]


class Controls:
    """Lays the controls out in the current Gradio container, set for the first problem.

    `tabs` stands elsewhere on the page, and changes with the rest.
    """

    def __init__(self, problems: Mapping[str, Problem], tabs: gr.Radio) -> None:
        self.problems, self.tabs, first = problems, tabs, next(iter(problems.values()))
        self.about = gr.Markdown(first.about, elem_id="about")
        gr.HTML(read_web("method.html"), js_on_load=None, apply_default_css=False, elem_id="rival")
        self.targets = {
            name: _control_kind(each)(each, each is first) for name, each in problems.items()
        }
        self.settings = {name: _setting_control(first, name) for name in ALWAYS_SHOWN}
        help = "Fast and steady, or the paper to the letter."
        self.preset = chips("preset", "Preset", help, list(first.presets), "tuned")
        with gr.Accordion("More settings", open=False, elem_id="more"):
            for name in FIELDS:
                if name not in (*ALWAYS_SHOWN, POWER):
                    self.settings[name] = _setting_control(first, name)
        self.settings[POWER] = _setting_control(first, POWER)
        with gr.Row(elem_id="actions"):
            self.run = gr.Button("Run", variant="primary", elem_id="run", min_width=0)
            self.reseed = gr.Button("New seed", elem_id="reseed", min_width=0)
            self.stop = gr.Button("Stop", elem_id="stop", min_width=0)
        parts = [part for each in self.targets.values() for part in each.parts]
        self.inputs = [tabs, *parts, *self.settings.values()]
        self.outputs = [
            *self.inputs,
            self.preset,
            self.about,
            *(t.box for t in self.targets.values()),
        ]

    def read(self, values: Values) -> Request:
        name, given = choose("The problem", values[self.tabs], self.problems), {}
        for key, field in FIELDS.items():
            value = values[self.settings[key]]
            texts = entry_texts(value) if LABELS[key].stops else [value]
            given[key] = field.check(
                LABELS[key].name, texts if isinstance(field, Interval) else texts[0]
            )
        return Request(self.problems[name], self.targets[name].read(values), Settings(**given))

    def show_settings(self, problem: Problem, settings: Settings, *kept: str) -> Values:
        """The updates that show the problem with these settings, but for those `kept`."""
        return {
            self.about: problem.about,
            **{
                each.box: gr.update(visible=each.problem is problem)
                for each in self.targets.values()
            },
            **{
                control: control_value(problem, name, getattr(settings, name))
                for name, control in self.settings.items()
                if name not in kept
            },
        }

    def show(self, request: Request) -> Values:
        problem, settings = request.problem, request.settings
        return {
            self.tabs: problem.name,
            self.preset: problem.preset_of(settings),
            **self.show_settings(problem, settings),
            **self.targets[problem.name].show(request.target),
        }

"""The panel of controls, built from the settings' own descriptions, and reading it back."""

from collections.abc import Mapping, Sequence
from typing import Any

import gradio as gr

from tftf.core.errors import TFTFError
from tftf.core.fields import Choice, Interval, Real, Switch
from tftf.core.settings import FIELDS, Settings
from tftf.problems.base import Problem
from tftf.ui.entry import Control, chips, entry, entry_texts, entry_value
from tftf.ui.targets import target_control

ALWAYS_SHOWN = ("alpha", "alpha_form", "beta", "interval", "particles")
MOST_STEPS = 2000


def control_value(problem: Problem, name: str, value: Any) -> Any:
    """A setting's value as its control holds it."""
    field = FIELDS[name]
    if not field.stops:
        return value
    stops = field.stops
    if name in ("particles", "nodes"):
        stops = tuple(stop for stop in stops if float(stop) <= problem.most_on_page)
    if isinstance(field, Real) and value is None:
        value = field.none
    return entry_value(value if isinstance(field, Interval) else [value], stops)


def read_settings(problem: Problem, values: Mapping[str, Any]) -> Settings:
    """The settings that the controls hold, within what the page allows."""
    given = {}
    for name, field in FIELDS.items():
        value = entry_texts(values[name]) if field.stops else [values[name]]
        given[name] = field.check(field.label, value if isinstance(field, Interval) else value[0])
    settings = Settings(**given)
    if (total := settings.nodes * settings.particles) > problem.most_on_page:
        raise TFTFError(
            f"The page runs at most {problem.most_on_page:,} particles (M × K) on {problem.title}, "
            f"not {total:,}. Ask for fewer, or use the tftf command."
        )
    if settings.steps > MOST_STEPS:
        raise TFTFError(
            f"The page runs at most {MOST_STEPS:,} steps, not {settings.steps:,}. "
            "Ask for fewer, or use the tftf command."
        )
    return settings


def _setting_control(problem: Problem, name: str) -> Control:
    field = FIELDS[name]
    value = control_value(problem, name, getattr(problem.settings(), name))
    if isinstance(field, Choice):
        return chips(name, field.label, field.help, field.options, value)
    if isinstance(field, Switch):
        return gr.Checkbox(value, label=field.label, info=field.help, elem_id=name)
    return entry(name, field.label, field.help, value)


class Controls:
    """Lays the controls out in the current Gradio container, set for the first problem."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        first = problems[0]
        self.targets = {each.name: target_control(each, each is first) for each in problems}
        self.settings = {name: _setting_control(first, name) for name in ALWAYS_SHOWN}
        self.preset = chips(
            "preset",
            "Preset",
            "Fast and steady, or the paper to the letter.",
            list(first.presets),
            "tuned",
        )
        with gr.Accordion("More settings", open=False, elem_id="more"):
            for name in FIELDS:
                if name not in ALWAYS_SHOWN:
                    self.settings[name] = _setting_control(first, name)
        with gr.Row(elem_id="actions"):
            self.run = gr.Button("Run", variant="primary", elem_id="run", min_width=0)
            self.reseed = gr.Button("New seed", elem_id="reseed", min_width=0)
            self.stop = gr.Button("Stop", elem_id="stop", min_width=0)

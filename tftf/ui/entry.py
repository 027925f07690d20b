"""The kinds of control: a row of chips, and an entry of text boxes with an optional slider.

Gradio's own slider is linear, has one thumb and takes neither fractions nor words. K runs from 1
to 20,000, the interval has two ends, and times are typed as 3/16.
"""

from collections.abc import Sequence
from html import escape
from typing import Any

import gradio as gr

from tftf.core.fields import Interval, Real, spell
from tftf.core.settings import FIELDS
from tftf.limits import limit
from tftf.player import bundle
from tftf.problems.base import Problem
from tftf.ui.resources import read_web
from tftf.views.labels import LABELS

Control = gr.HTML | gr.Radio | gr.Checkbox | gr.Textbox
EntryValue = dict[str, Any]


def entry_value(values: Sequence[Any], stops: Sequence[Any] = ()) -> EntryValue:
    return {"texts": list(map(spell, values)), "stops": list(map(spell, stops))}


def entry_texts(value: Any) -> list[Any]:
    """What the boxes hold. The value comes from the browser, so its form is not trusted."""
    texts = value.get("texts") if isinstance(value, dict) else None
    return texts if isinstance(texts, list) and texts else [None]


def entry(
    name: str, label: str, help: str, value: EntryValue, rows: int = 0, one_line: bool = False
) -> gr.HTML:
    """With `rows` it is a text area; if that holds `one_line`, Enter commits it."""
    label, help = escape(label), escape(help)
    ends = [label] if len(value["texts"]) == 1 else [f"{label}, start", f"{label}, end"]
    named = [f'aria-label="{end}" aria-describedby="{name}-help"' for end in ends]
    plain = 'spellcheck="false" autocomplete="off"'
    boxes = "".join(f'<input type="text" {each} {plain}>' for each in named)
    below = "".join(f'<input type="range" {each}>' for each in named)
    below = f'<div class="track">{below}</div>' if value["stops"] else ""
    if rows:
        lines = 'enterkeyhint="go"' if one_line else 'wrap="off"'
        boxes, below = "", f'<textarea rows="{rows}" {lines} {named[0]} {plain}></textarea>'
    return gr.HTML(
        value,
        html_template=(
            f'<div class="head"><span>{label}</span>{boxes}</div>{below}'
            f'<p id="{name}-help" aria-live="polite">{help}</p>'
        ),
        js_on_load=bundle.exposing("showChips", "tools/chips.js") * one_line + read_web("entry.js"),
        apply_default_css=False,
        elem_id=name,
        elem_classes="entry" if value["stops"] else ["entry", "plain"],
    )


def chips(name: str, label: str, help: str, options: Sequence[Any], value: str) -> gr.Radio:
    classes = ["chips", "inline" if len(options) == 2 else "grid"]
    return gr.Radio(
        options, value=value, label=label, info=help, elem_id=name, elem_classes=classes
    )


def control_value(problem: Problem, name: str, value: Any) -> Any:
    """A setting's value as its control holds it."""
    field, stops = FIELDS[name], LABELS[name].stops
    if not stops:
        return value
    if name in ("particles", "nodes") and problem.quota:
        most = limit(f"{problem.quota}_{name.upper()}")
        stops = tuple(stop for stop in stops if float(stop) <= most)
    if isinstance(field, Real) and value is None:
        value = field.none
    return entry_value(value if isinstance(field, Interval) else [value], stops)

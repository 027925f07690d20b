"""A labelled entry: one or two text boxes, with a slider if it has stops.

Gradio's own slider is linear, has one thumb and takes neither fractions nor words. K runs from 1
to 20,000, the interval has two ends, and times are typed as 3/16.
"""

from collections.abc import Sequence
from html import escape
from typing import Any

import gradio as gr

from tftf.ui.resources import read_web

EntryValue = dict[str, list[str]]


def _spell(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def entry_value(values: Sequence[Any], stops: Sequence[Any] = ()) -> EntryValue:
    return {"texts": list(map(_spell, values)), "stops": list(map(_spell, stops))}


def entry_texts(value: Any) -> list[Any]:
    """What the boxes hold. The value comes from the browser, so its form is not trusted."""
    texts = value.get("texts") if isinstance(value, dict) else None
    return texts if isinstance(texts, list) and texts else [None]


def entry(name: str, label: str, help: str, value: EntryValue, **options: Any) -> gr.HTML:
    label, help = escape(label), escape(help)
    ends = [label] if len(value["texts"]) == 1 else [f"{label}, start", f"{label}, end"]
    described = f'aria-describedby="{name}-help"'
    boxes = "".join(
        f'<input type="text" aria-label="{end}" {described} spellcheck="false" autocomplete="off">'
        for end in ends
    )
    thumbs = "".join(f'<input type="range" aria-label="{end}" {described}>' for end in ends)
    track = f'<div class="track">{thumbs}</div>' if value["stops"] else ""
    return gr.HTML(
        value,
        html_template=(
            f'<div class="head"><span>{label}</span>{boxes}</div>{track}'
            f'<p id="{name}-help">{help}</p>'
        ),
        js_on_load=read_web("entry.js"),
        apply_default_css=False,
        elem_id=name,
        elem_classes="entry" if value["stops"] else ["entry", "plain"],
        **options,
    )

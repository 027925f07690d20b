"""The control of an image problem: its class or prompt, a sketch, or both."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import gradio as gr

from tftf.core.errors import TFTFError
from tftf.player import bundle
from tftf.problems.images import ImageProblem
from tftf.problems.sketch import PEN_NOISE, PICTURE_NOISE, Sketch, drawn, is_sketch_text
from tftf.problems.target import Target
from tftf.ui.entry import Control, control_value, entry, entry_texts, entry_value
from tftf.ui.targets import CONTROLS, TargetControl
from tftf.ui.wiring import AT_ONCE

ASKED, SKETCH, BOTH = "asked", "sketch", "both"
NOISE_STOPS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2)
NOISES = (  # the style sheet shows each only while the pad holds such pixels
    ("noise", "Picture’s noise", "How far a sample may stray from the kept part.", PICTURE_NOISE),
    ("pen", "Stroke’s noise", "How far a sample may stray from a stroke.", PEN_NOISE),
)


class SketchControl(TargetControl):
    problem: ImageProblem

    def _lay_out(self, name: str) -> list[Control]:
        problem = self.problem
        ready = {
            label: drawn(strokes, problem.trained_shape).url
            for label, strokes in problem.ready_sketches.items()
        }
        modes = [(problem.target_label, ASKED), ("Sketch", SKETCH), ("Both", BOTH)]
        self.mode = gr.Radio(
            modes,
            value=ASKED,
            label="Ask by",
            container=False,
            elem_id=f"{name}-mode",
            elem_classes=["chips", "grid", "mode"],
        )
        self.asked = CONTROLS[problem.target_kind](problem, True)
        with gr.Column(min_width=0, elem_classes="sketch"):
            pad = {"side": problem.trained_shape[-1], "inks": problem.inks, "ready": ready}
            script = bundle.exposing("mountSketchpad", "tools/sketchpad.js")
            script += f"mountSketchpad(element, props, trigger, watch, {bundle.literal(pad)});"
            self.pad = gr.HTML(
                next(iter(ready.values())),
                html_template=bundle.read("sketchpad.html"),
                js_on_load=script,
                apply_default_css=False,
                elem_id=f"{name}-pad",
            )
            self.noises = [
                entry(f"{name}-{key}", label, help, entry_value([usual], NOISE_STOPS))
                for key, label, help, usual in NOISES
            ]
        # The changes of the preset that the controls were last given.
        self.suited = gr.Textbox("{}", visible=False)
        return [*self.asked.parts, self.mode, self.pad, *self.noises, self.suited]

    def read(self, values: Mapping[Control, Any]) -> Target:
        if (mode := values[self.mode]) == ASKED or (mode == BOTH and not values[self.pad]):
            return self.asked.read(values)
        if not is_sketch_text(values[self.pad]):
            raise TFTFError("The sketch is empty. Draw on it, or choose a ready one.")
        noise, pen = (entry_texts(values[each])[0] for each in self.noises)
        line = f"{values[self.pad]} noise {noise} pen {pen}"
        sketch = Sketch.read(line, self.problem.trained_shape)
        return replace(sketch, also=self.asked.read(values)) if mode == BOTH else sketch

    def show(self, target: Target) -> dict[Control, Any]:
        suited: dict[Control, Any] = {self.suited: str(self.problem.suited_changes(target))}
        if not isinstance(target, Sketch):
            return {**self.asked.show(target), self.mode: ASKED, **suited}
        noises = (entry_value([each], NOISE_STOPS) for each in (target.noise, target.pen_noise))
        shown = suited | dict(zip(self.noises, noises, strict=True))
        shown[self.pad] = target.url
        if not str(target.also):
            return {**shown, self.mode: SKETCH}
        return {**shown, **self.asked.show(target.also), self.mode: BOTH}

    def edits(self, player: gr.HTML, settings: Mapping[str, Control]) -> list[Any]:
        def retune(*given: Any) -> Any:
            """Another kind of target brings its own settings. Within a kind, the visitor's stay."""
            values = dict(zip(self.parts, given, strict=True))
            target = self.readable(values)
            suited = str(self.problem.suited_changes(target))
            if suited == values[self.suited] or target == Target():  # the same kind, or unreadable
                return gr.skip()
            tuned = self.problem.settings_for(target, "tuned", {})
            names = [name for name in settings if name not in ("seed", "likelihood_power")]
            shown = {
                settings[name]: control_value(self.problem, name, getattr(tuned, name))
                for name in names
            }
            return {**shown, self.suited: suited}

        outputs = [*settings.values(), self.suited]
        retuned = gr.on(
            [self.mode.input, self.pad.input, *(each.input for each in self.noises)],
            retune,
            self.parts,
            outputs,
            **AT_ONCE,
        )
        return [*self.asked.edits(player, settings), retuned.then]

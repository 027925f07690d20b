"""The control for each kind of target: none, a class, the toy, or a prompt with negatives."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from html import escape
from typing import Any

import gradio as gr
from gradio.events import Dependency

from tftf.core.errors import TFTFError
from tftf.core.fields import spell
from tftf.links import Request
from tftf.problems.base import Problem
from tftf.problems.class_target import ClassTarget
from tftf.problems.prompt import Prompt
from tftf.problems.target import Target
from tftf.problems.toy_world import World
from tftf.ui.entry import Control, EntryValue, chips, entry, entry_texts, entry_value
from tftf.ui.wiring import AT_ONCE, event_value
from tftf.views.labels import LABELS


class TargetControl:
    """Lays itself out in the current Gradio container. This plainest kind has nothing to choose."""

    def __init__(self, problem: Problem, visible: bool) -> None:
        self.problem = problem
        # The style sheet brings the power into sight beside a problem that opens with one.
        classes = ["target", *["with-power"] * ("likelihood_power" in problem.opening_changes)]
        with gr.Column(
            visible=visible and bool(problem.target_label), min_width=0, elem_classes=classes
        ) as self.box:
            self.parts = self._lay_out(f"target-{problem.name}")

    def _lay_out(self, name: str) -> list[Control]:
        return []

    def read(self, values: Mapping[Control, Any]) -> Target:
        return self.problem.parse_target(values[self.parts[0]] if self.parts else "")

    def readable(self, values: Mapping[Control, Any]) -> Target:
        """The target, or none if it cannot be read. The run then says why."""
        try:
            return self.read(values)
        except TFTFError:
            return Target()

    def show(self, target: Target) -> dict[Control, Any]:
        return dict.fromkeys(self.parts, str(target))

    def edits(self, player: gr.HTML, settings: Mapping[str, Control]) -> list[Any]:
        """The listeners that fire once the visitor has changed the target."""
        return [part.input for part in self.parts]


class ClassControl(TargetControl):
    def _lay_out(self, name: str) -> list[Control]:
        problem = self.problem
        words = (name, problem.target_label, problem.target_help)
        return [chips(*words, problem.choices, problem.default_target)]


class ToyControl(TargetControl):
    """A box for y. The rest of the target is unseen here, and set by the player's editor."""

    def _lay_out(self, name: str) -> list[Control]:
        problem, value = self.problem, entry_value([Request.opening(self.problem).target.headline])
        point = entry(name, problem.target_label, problem.target_help, value)
        return [point, gr.Textbox(visible=False)]

    def read(self, values: Mapping[Control, Any]) -> Target:
        point, world = (values[part] for part in self.parts)
        return self.problem.parse_target(f"{entry_texts(point)[0]} | {world or ''}")

    def show(self, target: Target) -> dict[Control, Any]:
        assert isinstance(target, World)
        values = [entry_value([target.point]), " | ".join(target.clauses)]
        return dict(zip(self.parts, values, strict=True))

    def edits(self, player: gr.HTML, settings: Mapping[str, Control]) -> list[Any]:
        def move(click: gr.EventData) -> EntryValue:
            return entry_value([event_value(click, "point")])

        def reshape(edit: gr.EventData, tempering: Any) -> list[Any]:
            """The preset's tempering suits one width of the likelihood; `auto` follows any."""
            usual = entry_texts(tempering) == [spell(self.problem.settings().tempering)]
            following = entry_value(["auto"], LABELS["tempering"].stops)
            return [event_value(edit, "world"), following if usual else gr.skip()]

        (point, world), tempering = self.parts, settings["tempering"]
        return [
            point.input,
            player.select(move, None, point, **AT_ONCE).then,
            player.reshape(reshape, tempering, [world, tempering], **AT_ONCE).then,
        ]


class PromptControl(TargetControl):
    def _lay_out(self, name: str) -> list[Control]:
        problem = self.problem
        prompt, negatives = self._settle(problem.default_target)
        first = entry(
            name, problem.target_label, problem.target_help, prompt, rows=2, one_line=True
        )
        with gr.Row(elem_classes="examples"):
            self.examples = {
                gr.Button(label, min_width=0): text for label, text in problem.examples.items()
            }
        help = "One a line. A face must fit the prompt better."
        with gr.Accordion(
            "Known traits, and what it should not be", open=False, elem_classes="folded"
        ):
            words = "".join(
                f'<button type="button">{escape(word)}</button>' for word in problem.known_words
            )
            offered = f'<div class="examples" data-adds-to="{name}">{words}</div>'
            gr.HTML(offered, js_on_load=None, apply_default_css=False)
            against = entry(f"{name}-negatives", "Negative prompts", help, negatives, rows=3)
        return [first, against]

    def read(self, values: Mapping[Control, Any]) -> Target:
        return self.problem.parse_target(_lines(*(entry_texts(values[p])[0] for p in self.parts)))

    def _settle(self, prompt: Any, negatives: Any = "") -> list[EntryValue]:
        """Both boxes, with negatives proposed if there are none. The run reports any refusal."""
        try:
            target = self.problem.parse_target(_lines(prompt, negatives))
        except TFTFError:
            return [entry_value([prompt]), entry_value([negatives])]
        assert isinstance(target, Prompt)
        remark = {
            "remark": self.problem.remark(target),
            "chips": list(map(asdict, self.problem.chips(target))),
            "hint": "Click a trait to turn it round.",
        }
        return [entry_value([prompt]) | remark, entry_value(["\n".join(target.negatives)])]

    def show(self, target: Target) -> dict[Control, Any]:
        assert isinstance(target, Prompt)
        values = self._settle(target.text, "\n".join(target.negatives))
        return dict(zip(self.parts, values, strict=True))

    def edits(self, player: gr.HTML, settings: Mapping[str, Control]) -> list[Any]:
        def settle(*values: Any) -> list[EntryValue]:
            return self._settle(*(entry_texts(value)[0] for value in values))

        prompt, negatives = self.parts
        settled: list[Dependency] = [
            prompt.input(settle, prompt, self.parts, **AT_ONCE),
            negatives.input(settle, self.parts, self.parts, **AT_ONCE),
            *(
                button.click(partial(self._settle, text), None, self.parts, **AT_ONCE)
                for button, text in self.examples.items()
            ),
        ]
        return [each.then for each in settled]


def _lines(prompt: Any, negatives: Any) -> list[Any]:
    return [prompt, *str(negatives).split("\n")]


CONTROLS: dict[type[Target], type[TargetControl]] = {
    Target: TargetControl,
    ClassTarget: ClassControl,
    World: ToyControl,
    Prompt: PromptControl,
}

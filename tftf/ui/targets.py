"""The control for each kind of target: a class, a line of text, or a prompt with negatives."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import gradio as gr
from gradio.events import Dependency

from tftf.core.errors import TFTFError
from tftf.problems.base import Problem
from tftf.ui.entry import Control, EntryValue, chips, entry, entry_texts, entry_value

AT_ONCE: dict[str, Any] = {
    "show_progress": "hidden",
    "api_visibility": "private",
    "queue": False,
    "trigger_mode": "always_last",
}


class TargetControl:
    """Lays itself out in the current Gradio container."""

    def __init__(self, problem: Problem, visible: bool) -> None:
        self.problem = problem
        with gr.Column(visible=visible, min_width=0, elem_classes="target") as self.box:
            self.parts = self._lay_out(f"target-{problem.name}")

    def _lay_out(self, name: str) -> list[Control]:
        problem = self.problem
        words = (name, problem.target_label, problem.target_help)
        if problem.choices:
            return [chips(*words, problem.choices, problem.default_target)]
        return [entry(*words, entry_value([problem.default_target]))]

    def read(self, values: Mapping[Control, Any]) -> str:
        value = values[self.parts[0]]
        return self.problem.parse_target(value if self.problem.choices else entry_texts(value)[0])

    def edits(self) -> list[Any]:
        """The listeners that fire once the visitor has changed the target."""
        return [self.parts[0].input]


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
        return [first, entry(f"{name}-negatives", "Negative prompts", help, negatives, rows=3)]

    def read(self, values: Mapping[Control, Any]) -> str:
        return self.problem.parse_target(_lines(*(entry_texts(values[p])[0] for p in self.parts)))

    def _settle(self, prompt: Any, negatives: Any = "") -> list[EntryValue]:
        """Both boxes, with negatives proposed if there are none. The run reports any refusal."""
        try:
            target = self.problem.parse_target(_lines(prompt, negatives))
        except TFTFError:
            return [entry_value([prompt]), entry_value([negatives])]
        remark = {"remark": self.problem.remark(target)}
        return [entry_value([prompt]) | remark, entry_value([target.partition("\n")[2]])]

    def edits(self) -> list[Any]:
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


def target_control(problem: Problem, visible: bool) -> TargetControl:
    return (PromptControl if problem.examples else TargetControl)(problem, visible)

"""What happens when a visitor uses a control."""

import secrets
from collections.abc import AsyncIterator, Mapping
from contextlib import aclosing
from functools import partial
from typing import Any

import gradio as gr

from tftf.core.errors import TFTFError
from tftf.core.settings import FIELDS
from tftf.player.messages import play, status
from tftf.problems.base import Problem
from tftf.ui.controls import Controls, control_value, read_settings, read_target
from tftf.ui.entry import entry_value
from tftf.ui.jobs import Lane, Visitors, chunk

NUMBER_REQUEST = "(_, ...rest) => [window.tftfRequest = (window.tftfRequest ?? 0) + 1, ...rest]"
QUIET: dict[str, Any] = {"show_progress": "hidden", "api_visibility": "private"}
AT_ONCE: dict[str, Any] = QUIET | {"queue": False, "trigger_mode": "always_last"}


def connect(
    page: gr.Blocks,
    problems: Mapping[str, Problem],
    tabs: gr.Radio,
    about: gr.Markdown,
    controls: Controls,
    player: gr.HTML,
) -> None:
    """Every change starts a new run, which supersedes the visitor's last."""
    visitors = Visitors()
    lanes = {"toy": Lane("toy"), "images": Lane("images")}  # a toy run never waits for images
    request_number = gr.Number(0, precision=0, visible=False)
    targets, settings = controls.targets, controls.settings

    async def run(visit: gr.Request, request: int, name: str, *values: Any) -> AsyncIterator[str]:
        wanted = visitors.ask(str(visit.session_hash), request)
        problem = problems[name]
        try:
            target = read_target(problem, values[list(targets).index(name)])
            chosen = read_settings(
                problem, dict(zip(settings, values[len(targets) :], strict=True))
            )
        except TFTFError as error:
            yield chunk(request, 0, [status("error", str(error))])
            return
        lane = lanes["toy" if len(problem.shape) == 1 else "images"]
        async with aclosing(
            lane.relay(request, wanted, partial(play, problem, target, chosen))
        ) as chunks:
            async for text in chunks:
                yield text

    async def stop(visit: gr.Request, request: int) -> None:
        visitors.ask(str(visit.session_hash), request)

    async def leave(visit: gr.Request) -> None:
        visitors.leave(str(visit.session_hash))

    preset_names = [name for name in settings if name != "seed"]

    def apply_preset(name: str, preset: str) -> list[Any]:
        problem = problems[name]
        values = problem.settings(preset)
        return [
            problem.about,
            *(gr.update(visible=other == name) for other in targets),
            *(control_value(problem, key, getattr(values, key)) for key in preset_names),
        ]

    def move_target(click: gr.EventData) -> Any:
        return entry_value([click.point])

    def new_seed() -> Any:
        return entry_value([secrets.randbelow(10_000)], FIELDS["seed"].stops)

    preset_outputs = [about, *targets.values(), *(settings[name] for name in preset_names)]
    switched = gr.on(
        [tabs.input, controls.preset.input],
        apply_preset,
        [tabs, controls.preset],
        preset_outputs,
        **AT_ONCE,
    )
    moved = player.select(move_target, None, targets["toy"], **AT_ONCE)
    reseeded = controls.reseed.click(new_seed, None, settings["seed"], **AT_ONCE)

    editable = [*targets.values(), *settings.values()]
    running: dict[str, Any] = QUIET | {
        "fn": run,
        "inputs": [request_number, tabs, *editable],
        "outputs": player,
        "js": NUMBER_REQUEST,
        "trigger_mode": "multiple",
        "concurrency_limit": None,  # the lanes do the queueing
    }
    gr.on([page.load, controls.run.click, *(control.input for control in editable)], **running)
    for change in (switched, moved, reseeded):
        change.then(**running)
    controls.stop.click(stop, request_number, js=NUMBER_REQUEST, **AT_ONCE)
    page.unload(leave)

"""What happens when a visitor uses a control."""

import secrets
from collections.abc import AsyncIterator, Mapping
from contextlib import aclosing
from functools import partial
from typing import Any

import gradio as gr
import torch

from tftf.core.errors import TFTFError
from tftf.core.settings import FIELDS
from tftf.player.messages import play, status
from tftf.problems.base import Problem
from tftf.ui.controls import Controls, control_value, read_settings
from tftf.ui.entry import entry_value
from tftf.ui.jobs import Lane, Visitors, chunk, cores_for_images
from tftf.ui.targets import AT_ONCE

NUMBER_REQUEST = "(_, ...rest) => [window.tftfRequest = (window.tftfRequest ?? 0) + 1, ...rest]"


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
    toy_lane, image_lane = Lane("toy"), Lane("images")  # a toy run never waits for images
    present_cores = torch.get_num_threads()
    request_number = gr.Number(0, precision=0, visible=False)
    targets, settings = controls.targets, controls.settings
    editable = [*(part for each in targets.values() for part in each.parts), *settings.values()]
    preset_names = [name for name in settings if name != "seed"]

    async def run(visit: gr.Request, request: int, name: str, *given: Any) -> AsyncIterator[str]:
        wanted = visitors.ask(str(visit.session_hash), request)
        problem, values = problems[name], dict(zip(editable, given, strict=True))
        try:
            target = targets[name].read(values)
            chosen = read_settings(problem, {key: values[settings[key]] for key in settings})
        except TFTFError as error:
            yield chunk(request, 0, [status("error", str(error))])
            return
        if len(problem.shape) == 1:
            lane, cores = toy_lane, 1  # a second team of OpenMP threads would slow both
        else:
            host = getattr(visit.client, "host", None)
            lane, cores = image_lane, cores_for_images(present_cores, host)
        work = partial(play, problem, target, chosen)
        async with aclosing(lane.relay(request, wanted, work, cores)) as chunks:
            async for text in chunks:
                yield text

    async def stop(visit: gr.Request, request: int) -> None:
        visitors.ask(str(visit.session_hash), request)

    async def leave(visit: gr.Request) -> None:
        visitors.leave(str(visit.session_hash))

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

    switched = gr.on(
        [tabs.input, controls.preset.input],
        apply_preset,
        [tabs, controls.preset],
        [about, *(each.box for each in targets.values()), *map(settings.get, preset_names)],
        **AT_ONCE,
    )
    starts = [
        page.load,
        controls.run.click,
        switched.then,
        player.select(move_target, None, targets["toy"].parts, **AT_ONCE).then,
        controls.reseed.click(new_seed, None, settings["seed"], **AT_ONCE).then,
        *(edit for each in targets.values() for edit in each.edits()),
        *(control.input for control in settings.values()),
    ]
    streamed: dict[str, Any] = AT_ONCE | {"queue": True, "trigger_mode": "multiple"}
    for start in starts:
        inputs = [request_number, tabs, *editable]
        # No limit here: the lanes do the queueing.
        start(run, inputs, player, js=NUMBER_REQUEST, concurrency_limit=None, **streamed)
    controls.stop.click(stop, request_number, js=NUMBER_REQUEST, **AT_ONCE)
    page.unload(leave)

"""What happens when a visitor uses a control or opens a link."""

import secrets
from collections.abc import AsyncIterator
from contextlib import aclosing
from functools import partial
from typing import Any

import gradio as gr

from tftf.core.errors import TFTFError
from tftf.links import Request, own_pairs, read_link
from tftf.player.worker import Wanted
from tftf.problems.base import Problem
from tftf.problems.target import Target
from tftf.ui.controls import Controls, Values
from tftf.ui.entry import entry_value
from tftf.ui.jobs import Batches, Visitors, numbered
from tftf.ui.service import Service
from tftf.ui.wiring import AT_ONCE, NUMBER_REQUEST, RAW, STREAMED, event_value, host_of, notice
from tftf.views.labels import LABELS


def connect_runs(
    page: gr.Blocks,
    service: Service,
    visitors: dict[str, Visitors],
    controls: Controls,
    player: gr.HTML,
    toolbar: gr.HTML,
) -> None:
    """Every change starts a new run, which supersedes the visitor's last."""
    problems, settings = service.problems, controls.settings
    request_number, address = gr.Number(0, precision=0, visible=False), gr.Textbox(visible=False)

    def supersede(visit: gr.Request, number: int) -> Wanted:
        visitors["repeat"].leave(str(visit.session_hash))  # the repeats were of the last run
        return visitors["run"].ask(str(visit.session_hash), number)

    async def run(visit: gr.Request, number: Any, *given: Any) -> AsyncIterator[str]:
        wanted = supersede(visit, number := number if isinstance(number, int) else 0)

        async def batches() -> Batches:
            request = controls.read(dict(zip(controls.inputs, given, strict=True)))
            async with aclosing(service.relay(request, wanted, host_of(visit))) as relayed:
                async for messages in relayed:
                    yield messages

        async with aclosing(numbered(number, batches())) as chunks:
            async for text in chunks:
                yield text

    async def stop(visit: gr.Request, number: int) -> None:
        supersede(visit, number)
        visitors["export"].leave(str(visit.session_hash))

    def chosen(given: tuple[Any, ...]) -> tuple[Values, Problem, Target]:
        values = dict(zip(described, given, strict=True))
        name = values[controls.tabs]
        return values, problems[name], controls.targets[name].readable(values)

    def apply_preset(kept: tuple[str, ...], *given: Any) -> Values:
        values, problem, target = chosen(given)
        method = {"method": values[settings["method"]]}
        suited = problem.settings_for(target, values[controls.preset], method)
        return controls.show_settings(problem, suited, *kept)

    def open_problem(*given: Any) -> Values:
        _, problem, target = chosen(given)
        opening = problem.settings_for(target, "tuned", problem.opening_changes)
        return {**controls.show_settings(problem, opening), controls.preset: "tuned"}

    def open_link(link: Any) -> Values:
        try:
            request = read_link(link, problems)
            request.problem.check_size(request.settings)
        except TFTFError as error:
            defaults = Request.opening(next(iter(problems.values())))
            text = f"This link could not be opened, so these are the defaults. {error}"
            return {**controls.show(defaults), toolbar: notice(text)}
        return controls.show(request)

    def open_address(link: str) -> Any:
        """A pinned run goes first; the browser then asks for the other."""
        given = dict(own_pairs(str(link).removeprefix("?")))
        return open_link(given.get("pinned") or link) if given.keys() - {"lesson"} else gr.skip()

    def open_chosen(event: gr.EventData) -> Values:
        link, first = event_value(event, "link"), next(iter(problems.values()))
        return open_link(link) if link else controls.show(Request.opening(first))

    def new_seed() -> Any:
        return entry_value([secrets.randbelow(10_000)], LABELS["seed"].stops)

    described = [*controls.inputs, controls.preset]
    preset = (described, controls.outputs)
    linked = [*controls.outputs, toolbar]
    chosen_by_hand = ("seed", "likelihood_power")  # the power belongs to the target
    sizes = (
        *chosen_by_hand,
        "particles",
        "nodes",
    )  # kept, so that methods start from the same noise
    starts = [
        page.load(open_address, address, linked, js="() => location.search", **AT_ONCE).then,
        player.follow(open_chosen, None, linked, **AT_ONCE).then,
        controls.run.click,
        controls.tabs.input(open_problem, *preset, **AT_ONCE).then,
        controls.preset.input(partial(apply_preset, chosen_by_hand), *preset, **AT_ONCE).then,
        settings["method"].input(partial(apply_preset, sizes), *preset, **AT_ONCE).then,
        controls.reseed.click(new_seed, None, settings["seed"], **AT_ONCE).then,
        *(edit for each in controls.targets.values() for edit in each.edits(player, settings)),
        *(control.input for name, control in settings.items() if name != "method"),
    ]
    for start in starts:
        start(run, [request_number, *controls.inputs], player, js=NUMBER_REQUEST, **STREAMED | RAW)
    player.adopt(open_chosen, None, linked, **AT_ONCE)  # the run of a file needs no computing
    controls.stop.click(stop, request_number, js=NUMBER_REQUEST, **AT_ONCE)

"""The endpoint /sample, for gradio_client and curl."""

import asyncio
import json
import math
from functools import partial
from typing import Any

import gradio as gr

from tftf.app.limits import limit
from tftf.app.requests import PageRequest, within_the_limit
from tftf.app.ui.internals import current_event
from tftf.app.ui.run_cache import CachedRun
from tftf.app.ui.service import Service
from tftf.app.ui.visitors import Visitors
from tftf.app.ui.wiring import host_of
from tftf.problems import problem_name
from tftf.problems.images import ImageProblem
from tftf.problems.links import choose_model
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import choose, normalise
from tftf.sampler.core.method import choose_method
from tftf.sampler.runs.reader import read_run
from tftf.sampler.runs.writer import describe_settings


def _or_null(value: float) -> float | None:
    return None if math.isnan(value) else value


def answer(request: PageRequest, played: CachedRun) -> dict[str, Any]:
    run, result = read_run(played.run_file), json.loads(played.messages)[-1]["result"]
    remark, problem = result["remark"], request.problem
    if isinstance(problem, ImageProblem) and (meant := problem.meant_model(request.preset)):
        remark += f" The paper's settings are for a plain flow. Give model={meant!r} to use one."
    return {
        "samples": run.samples.tolist(),
        "weights": run.weights.tolist(),
        "log_evidence": _or_null(run.log_evidence),
        "log_evidence_error": _or_null(run.log_evidence_error),
        "ess": run.ess,
        "founders": run.founders.tolist(),
        "warnings": list(run.warnings),
        "remark": remark.strip(),
        "labels": result["labels"],
        "model": run.model,
        "about": run.about,
        "target": run.target,
        "settings": describe_settings(run.settings),
        "link": f"?{request.link}",
    }


async def _while_awaited(
    service: Service, request: PageRequest, clients: Visitors, visit: gr.Request
) -> CachedRun:
    """The run, on a GPU if that suits it and one is to be had. It ends when its client goes."""
    client, event, gone = str(visit.session_hash), current_event(), asyncio.Event()
    present = clients.ask(client, 0)  # one number for all calls, so that none ends another

    def wanted() -> bool:
        return present() and not gone.is_set() and (not event or event.alive)

    async def watch() -> None:
        """For a call that passes by Gradio's queue, and waits on its own connection."""
        while not await visit.request.is_disconnected():  # type: ignore[union-attr]
            await asyncio.sleep(0.2)
        gone.set()

    watching = None if event else asyncio.create_task(watch())
    obtain = partial(service.obtain, request, wanted, host_of(visit), client)
    try:
        if service.gpu and service.gpu.suits(request):
            try:
                return await obtain(on_gpu=True)
            except TFTFError:
                if request.seconds() > limit("SECONDS"):
                    raise
        return await obtain()
    finally:
        if watching:
            watching.cancel()


def connect_api(service: Service, clients: Visitors) -> None:
    async def sample(
        problem: str = "toy",
        target: str | None = None,
        preset: str = "tuned",
        settings: dict | None = None,
        model: str | None = None,
        visit: gr.Request = None,  # type: ignore[assignment]  # Gradio fills it in
    ) -> dict:
        """Draw weighted samples of p(x | y). `settings` changes any of the preset's values."""
        try:
            name = problem if problem in tuple(service.tabs) else problem_name(problem)
            tab = service.tabs[choose("The problem", name, service.tabs)]
            chosen = tab.problem if model is None else choose_model(tab.models, model)
            if not isinstance(settings, dict | None):
                raise TFTFError('settings must be an object such as {"particles": 64}.')
            if settings and "method" in settings:
                method = choose_method("method", settings["method"], tab.methods)
                settings = settings | {"method": method}
            parsed = chosen.parse_target(chosen.default_target if target is None else target)
            suited = chosen.settings_for(parsed, preset, settings or {})
            suited = within_the_limit(tab, suited, settings or {})
            request = PageRequest(chosen, parsed, suited, normalise(preset), tab=tab)
            played = await _while_awaited(service, request, clients, visit)
        except TFTFError as error:
            raise gr.Error(str(error), print_exception=False) from None
        return await asyncio.to_thread(answer, request, played)

    gr.api(sample, api_name="sample", concurrency_limit=None)

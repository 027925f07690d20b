"""A run as the stream of messages that the player reads: a header, frames, and a result."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import asdict
from typing import Any

from tftf.core.grid import make_grid
from tftf.core.run import finish
from tftf.core.settings import Settings
from tftf.core.step import Step, thin
from tftf.player.frames import encode_frame
from tftf.player.scene import toy_scene
from tftf.player.subset import choose_families, parents_within
from tftf.problems.base import Problem, result_line
from tftf.problems.toy import Toy

Message = dict[str, Any]
FRAMES = 100
MOST_DRAWN = 512
MOST_LINES = 64  # in the genealogy, where more would merge
LINES = 40


def status(state: str, text: str = "", progress: float | None = None) -> Message:
    """`state` is waiting, running, stopped or error."""
    return {"status": {"state": state, "text": text, "progress": progress}}


def header(problem: Problem, target: str, settings: Settings) -> Message:
    grid = make_grid(settings)
    borders = [grid.times[n] for n in (grid.window_start, grid.window_end, grid.noise_end)]
    content = {
        "problem": problem.name,
        "target": target,
        "shape": problem.shape,
        "particles": settings.particles,
        "nodes": settings.nodes,
        "window": borders[:2],
        "noiseEnd": borders[2],
        "noisy": settings.alpha != 0,
        "guided": settings.alpha != 0 and settings.beta != 0,
        "resampleBelow": settings.resample_below,
        "scene": toy_scene(problem, target) if isinstance(problem, Toy) else None,
    }
    return {"header": content}


def play(
    problem: Problem, target: str, settings: Settings, wanted: Callable[[], bool] = lambda: True
) -> Iterator[Message]:
    """Sample and yield each message once it is known. No step starts after `wanted` turns false."""
    seconds = 0.0

    def timed_steps() -> Iterator[Step]:
        nonlocal seconds
        with closing(problem.stream(target, settings)) as steps:
            while wanted():
                started = time.perf_counter()
                step = next(steps, None)
                seconds += time.perf_counter() - started
                if step is None:
                    return
                yield step

    yield header(problem, target, settings)
    # A subset can be chosen only at the end, when it is known who survived.
    streaming = settings.nodes * settings.particles <= MOST_DRAWN
    kept: list[Step] = []
    for step in thin(timed_steps(), FRAMES):
        kept.append(step)
        if streaming:
            yield {"frame": encode_frame(step)}
        yield status("running", progress=step.t)
    if not kept or kept[-1].t < 1:
        yield status("stopped", f"Stopped at t = {kept[-1].t if kept else 0:.2f}.")
        return
    parents = [step.ancestors for step in kept]
    if not streaming:
        drawn = choose_families(parents, MOST_DRAWN)
        parents = parents_within(parents, drawn)
        for arguments in zip(kept, drawn, parents, strict=True):
            yield {"frame": encode_frame(*arguments)}
    if len(parents[-1]) > MOST_LINES:
        yield {"lines": [chosen.tolist() for chosen in choose_families(parents, LINES)]}
    run = finish(kept[-1], settings, seconds)
    verdict = problem.judge(run, target)
    figures = [asdict(figure) for figure in result_line(run, verdict)]
    yield {"result": {"figures": figures, "labels": verdict.labels, "correct": verdict.correct}}

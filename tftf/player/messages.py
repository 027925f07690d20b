"""A run as the stream of messages that the player reads: a header, frames, and a result."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from typing import Any

from tftf.core.grid import make_grid
from tftf.core.step import Step, thin
from tftf.core.stopping import Stopped, only_while
from tftf.links import Request
from tftf.methods import METHODS, in_force, method_title
from tftf.plan import start
from tftf.player.frames import encode_frame
from tftf.problems.base import Verdict
from tftf.problems.sketch import Sketch
from tftf.runs.history import compact, frames_that_fit
from tftf.runs.run import Run, finish
from tftf.views.labels import LABELS
from tftf.views.motion import histogram
from tftf.views.projection import in_the_plane, reach
from tftf.views.result import figures_of, remark_on, result_line
from tftf.views.scene import toy_scene
from tftf.views.schedule import schedule_curves
from tftf.views.subject import Subject, history_of, subject_of
from tftf.views.subset import choose_families, parents_within

Message = dict[str, Any]
FEWEST_FRAMES = 8
MOST_DRAWN = 512
MOST_TILES = 144
MOST_LINES = 64  # in the genealogy, where more would merge
LINES = 40


def status(state: str, text: str = "", progress: float | None = None) -> Message:
    """`state` is waiting, running, stopped or error."""
    return {"status": {"state": state, "text": text, "progress": progress}}


def header(subject: Subject) -> Message:
    settings, kind = subject.run.settings, subject.run.kind
    method, used = METHODS[settings.method], in_force(settings)
    grid = make_grid(used)
    borders = [grid.times[n] for n in (grid.window_start, grid.window_end, grid.noise_end)]
    content = {
        "problem": subject.problem.name if subject.problem else "",
        "target": str(subject.target),
        "headline": subject.target.headline,
        "isImage": subject.shows_pictures,
        "method": {
            "title": method_title(settings),
            "motion": method.motion,
            "weighted": kind == "weighted",
        },
        "kind": kind,
        "settings": subject.settings,
        "labels": {name: LABELS[name].name for name in subject.settings},
        "sketch": subject.target.placed.url if isinstance(subject.target, Sketch) else None,
        "preset": subject.preset,
        "changed": subject.changed,
        "schedule": schedule_curves(settings),
        "map": subject.atlas and subject.atlas.backdrop(),
        "particles": settings.particles,
        "nodes": settings.nodes,
        "window": borders[:2],
        "noiseEnd": borders[2],
        "noisy": bool(used.alpha),
        "guided": bool(used.alpha and used.beta),
        "lookahead": used.lookahead,
        "resampleBelow": used.resample_below * method.resamples,
        "scene": subject.world and toy_scene(subject.world),
        "motion": subject.motion and vars(subject.motion),
    }
    return {"header": content}


def play(
    request: Request,
    wanted: Callable[[], bool] = lambda: True,
    keep: Callable[[Run], Any] = lambda _: None,
) -> Iterator[Message]:
    """Sample, yield each message once it is known, and hand the finished run to `keep`.

    The flow is not called after `wanted` turns false.
    """
    problem, target, settings = request.problem, request.target, request.settings
    plan, seconds = request.plan(), 0.0

    def timed_steps() -> Iterator[Step]:
        nonlocal seconds
        with closing(start(plan)) as steps, suppress(Stopped):
            while wanted():
                started = time.perf_counter()
                with only_while(wanted):
                    step = next(steps, None)
                seconds += time.perf_counter() - started
                if step is None:
                    return
                yield step

    subject = Subject(problem, target, plan, problem.shows_pictures)
    opening = header(subject)
    opening["header"]["link"] = request.link
    yield opening
    # A subset or a projection can be chosen only at the end, when the result is known.
    as_it_is = subject.shows_pictures or subject.world
    streaming = as_it_is and settings.total <= _most_drawn(subject)
    frames = max(FEWEST_FRAMES, frames_that_fit(settings.total, problem.shape))
    kept: list[Step] = []
    for step in map(compact, thin(timed_steps(), frames)):
        kept.append(step)
        if streaming:
            yield {"frame": encode_frame(step, settings.nodes, atlas=subject.atlas)}
        yield status("running", progress=step.t)
    if not kept or kept[-1].t < 1:
        yield status("stopped", f"Stopped at t = {kept[-1].t if kept else 0:.2f}.")
        return
    run = finish(kept[-1], plan, seconds, kept)
    parents = [step.ancestors for step in kept]
    yield from _lines(parents) if streaming else _frames(run, subject, kept)
    verdict = problem.judge(run, target)
    keep(run)
    yield _result(run, verdict)


def replay(run: Run, frames: int | None = None) -> Iterator[Message]:
    """The messages of a finished run, thinned to about `frames` if that is given."""
    subject, steps = subject_of(run), history_of(run)
    verdict = subject.verdict(run)
    yield header(subject)
    yield from _frames(run, subject, list(thin(steps, frames)) if frames else steps)
    yield _result(run, verdict)


def _most_drawn(subject: Subject) -> int:
    return MOST_TILES if subject.shows_pictures else MOST_DRAWN


def _frames(run: Run, subject: Subject, steps: Sequence[Step]) -> Iterator[Message]:
    nodes, atlas = run.settings.nodes, subject.atlas
    if not (subject.shows_pictures or subject.world):
        steps, meaning = in_the_plane(steps, run.settings.data_scale)
        yield {"scene": {"reach": reach(steps), "meaning": meaning}}
    parents = [step.ancestors for step in steps]
    if len(run.weights) <= _most_drawn(subject):
        yield from ({"frame": encode_frame(step, nodes, atlas=atlas)} for step in steps)
    else:
        drawn = choose_families(parents, _most_drawn(subject))
        parents = parents_within(parents, drawn)
        for step, chosen, theirs in zip(steps, drawn, parents, strict=True):
            frame = encode_frame(step, nodes, chosen, theirs, atlas)
            if subject.motion:
                frame["bins"] = histogram(subject.motion, step).round(5).tolist()
            yield {"frame": frame}
    if subject.shows_pictures and len(run.weights) > MOST_TILES:
        yield {"drawn": drawn[-1].tolist()}
    yield from _lines(parents)


def _lines(parents: Sequence[Any]) -> Iterator[Message]:
    if len(parents[-1]) > MOST_LINES:
        yield {"lines": [chosen.tolist() for chosen in choose_families(parents, LINES)]}


def _result(run: Run, verdict: Verdict) -> Message:
    figures = [asdict(figure) for figure in result_line(run, verdict)]
    judged = {"figures": figures, "labels": verdict.labels, "correct": verdict.correct}
    said = {"warnings": run.warnings, "remark": remark_on(run, verdict), "failed": verdict.failed}
    row = without_nan(figures_of(run, verdict.score))
    return {"result": judged | said | {"shares": verdict.shares, "row": row}}


def without_nan(figures: dict[str, float]) -> dict[str, float | None]:
    return {name: value if math.isfinite(value) else None for name, value in figures.items()}

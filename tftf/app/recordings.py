"""What the static site records of a lesson: its runs, its sweeps, and the stops of its sliders."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from tftf.problems.base import Problem
from tftf.problems.links import Request, read_link
from tftf.problems.pictures.sketch import Sketch
from tftf.problems.target import Target
from tftf.sampler.core.settings import DECLARED, FIELDS
from tftf.sampler.runs.history import MOST_FRAMES
from tftf.sampler.sampling import carry_out
from tftf.views.export.standalone import MOST_BYTES, small_replay
from tftf.views.lessons import Lesson
from tftf.views.lessons.examples import Example
from tftf.views.player.messages import Message, outline
from tftf.views.sweeps.study import Study
from tftf.views.sweeps.variation import Variation, proposed

STOP_BYTES = {True: 200_000, False: 600_000}  # for a light problem, and for the others
SEEDS = "0 1 2 3 4"


class Recorder:
    """Names a file for each recording, and keeps the `work` of making it for later."""

    def __init__(self, problems: Mapping[str, Problem]) -> None:
        self.problems = problems
        self.work: dict[str, tuple[str, Callable[[], Any]]] = {}

    def lesson(self, lesson: Lesson) -> Lesson:
        examples = [example | self._files(example) for example in lesson["runs"]]
        for example in examples:
            request = read_link(example["link"], self.problems)
            sliders = [self._slider(request, name, lesson) for name in lesson["sliders"] or ()]
            example["sliders"] = [slider for slider in sliders if len(slider["stops"]) > 1]
        return lesson | {"runs": examples}

    def _files(self, given: dict[str, Any]) -> dict[str, Any]:
        request = read_link(given["link"], self.problems)
        pinned = read_link(given["pinned"], self.problems) if given["pinned"] else None
        study = Example(request, pinned, given["sweep"]).study()
        key = str([given[name] for name in ("link", "pinned", "sweep")])
        files = {
            "run": self._run(request, MOST_BYTES),
            "pinned": pinned and self._run(pinned, MOST_BYTES),
            "sweep": study and self._file(key, partial(_swept, study)),
        }
        return {"files": files}

    def _file(self, key: str, make: Callable[[], Any]) -> str:
        return self.work.setdefault(key, (f"tftf-runs/{len(self.work)}.js", make))[0]

    def _run(self, request: Request, most_bytes: float) -> str:
        return self._file(request.link, partial(_played, request, most_bytes))

    def _slider(self, request: Request, name: str, lesson: Lesson) -> dict[str, Any]:
        given = lesson["stops"].get(name)
        stops = _targets(request, given) if name == "target" else _values(request, name, given)
        links, size = [each.link for each in stops.values()], STOP_BYTES[request.problem.light]
        asked = "Sketch" if isinstance(request.target, Sketch) else request.problem.target_label
        return {
            "label": asked if name == "target" else DECLARED[name].label,
            "stops": [
                {"text": text, "file": self._run(each, size)} for text, each in stops.items()
            ],
            "start": links.index(request.link) if request.link in links else None,
        }


def _values(request: Request, name: str, given: Any) -> dict[str, Request]:
    """A number's stops include the run's own value."""
    if name == "seed":
        variation = Variation(name, tuple(FIELDS[name].check(name, s) for s in SEEDS.split()))
    else:
        variation = Variation.read(name, given or proposed(name))
    own = getattr(request.settings, name)
    if variation.is_ordered and isinstance(own, int | float):
        variation = replace(variation, values=tuple(sorted({*variation.values, own})))
    changes = [variation.changes(value, request.settings) for value in variation.values]
    stops = [replace(request, settings=request.changed(each)) for each in changes]
    return dict(zip(variation.names, stops, strict=True))


def _targets(request: Request, given: Any) -> dict[str, Request]:
    problem = request.problem
    targets: dict[str, Target]
    if given:
        listed = given.split(";") if isinstance(given, str) else given
        targets = {text.strip(): problem.parse_target(text) for text in listed}
    elif isinstance(request.target, Sketch) and problem.pad:
        also = request.target.also
        targets = {name: replace(each, also=also) for name, each in problem.pad.ready.items()}
    else:
        texts = problem.examples or dict(zip(problem.choices, problem.choices, strict=True))
        targets = {label: problem.parse_target(text) for label, text in texts.items()}
    return {label: replace(request, target=target) for label, target in targets.items()}


def _played(request: Request, most_bytes: float) -> list[Message]:
    """A run's warnings are for the student to see, and not for whoever writes the site."""
    return small_replay(carry_out(request.plan(), MOST_FRAMES), most_bytes)


def _swept(study: Study) -> dict[str, Any]:
    study.carry_out(progress=False)
    return outline(study)

"""What the static site records of a lesson: its runs, its sweeps, and the stops of its sliders."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from tftf.app.requests import PageRequest, read_link
from tftf.app.studies import read_study
from tftf.app.tab import Tabs
from tftf.problems.images import ImageProblem
from tftf.problems.pictures.sketch import Sketch
from tftf.problems.target import Target
from tftf.sampler.core.settings import DECLARED, FIELDS
from tftf.sampler.runs.history import MOST_FRAMES
from tftf.sampler.sampling import carry_out
from tftf.views.export.standalone import MOST_BYTES, small_replay
from tftf.views.lessons.examples import links_of
from tftf.views.lessons.reader import Lesson
from tftf.views.player.messages import Message, outline
from tftf.views.sweeps.study import Study
from tftf.views.sweeps.variation import Variation, proposed

STOP_BYTES = {True: 200_000, False: 600_000}  # for a light problem, and for the others
SEEDS = "0 1 2 3 4"


class Recorder:
    """Names a file for each recording, and keeps the `work` of making it for later."""

    def __init__(self, tabs: Tabs) -> None:
        self.tabs = tabs
        self.work: dict[str, tuple[str, Callable[[], Any]]] = {}

    def lesson(self, lesson: Lesson) -> Lesson:
        examples = [example | self._files(example) for example in lesson["runs"]]
        for example in examples:
            request = read_link(example["link"], self.tabs)
            sliders = [self._slider(request, name, lesson) for name in lesson["sliders"] or ()]
            example["sliders"] = [slider for slider in sliders if len(slider["stops"]) > 1]
        return lesson | {"runs": examples}

    def _files(self, given: dict[str, Any]) -> dict[str, Any]:
        request = read_link(given["link"], self.tabs)
        pinned = read_link(given["pinned"], self.tabs) if given["pinned"] else None
        study = given["sweep"] and read_study(links_of(given), given["sweep"], self.tabs)
        key = str([given[name] for name in ("link", "pinned", "sweep")])
        files = {
            "run": self._run(request, MOST_BYTES),
            "pinned": pinned and self._run(pinned, MOST_BYTES),
            "sweep": study and self._file(key, partial(_swept, study)),
        }
        return {"files": files}

    def _file(self, key: str, make: Callable[[], Any]) -> str:
        return self.work.setdefault(key, (f"tftf-runs/{len(self.work)}.js", make))[0]

    def _run(self, request: PageRequest, most_bytes: float) -> str:
        return self._file(request.link, partial(_played, request, most_bytes))

    def _slider(self, request: PageRequest, name: str, lesson: Lesson) -> dict[str, Any]:
        given = lesson["stops"].get(name)
        stops = _targets(request, given) if name == "target" else _values(request, name, given)
        links, size = [each.link for each in stops.values()], STOP_BYTES[request.problem.light]
        asked = "Sketch" if isinstance(request.target, Sketch) else request.tab.target_label
        return {
            "label": asked if name == "target" else DECLARED[name].label,
            "stops": [
                {"text": text, "file": self._run(each, size)} for text, each in stops.items()
            ],
            "start": links.index(request.link) if request.link in links else None,
        }


def _values(request: PageRequest, name: str, given: Any) -> dict[str, PageRequest]:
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


def _targets(request: PageRequest, given: Any) -> dict[str, PageRequest]:
    problem = request.problem
    targets: dict[str, Target]
    if given:
        listed = given.split(";") if isinstance(given, str) else given
        targets = {text.strip(): problem.parse_target(text) for text in listed}
    elif isinstance(request.target, Sketch) and isinstance(problem, ImageProblem):
        also = request.target.also
        targets = {name: replace(each, also=also) for name, each in problem.pad.ready.items()}
    else:
        texts = request.tab.examples or {name: name for name in request.tab.choices}
        targets = {label: problem.parse_target(text) for label, text in texts.items()}
    return {label: replace(request, target=target) for label, target in targets.items()}


def _played(request: PageRequest, most_bytes: float) -> list[Message]:
    """A run's warnings are for the student to see, and not for whoever writes the site."""
    return small_replay(carry_out(request.plan(), MOST_FRAMES), most_bytes)


def _swept(study: Study) -> dict[str, Any]:
    study.carry_out(progress=False)
    return outline(study)

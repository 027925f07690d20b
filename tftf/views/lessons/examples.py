"""What one of a lesson's buttons shows: a run, and any pinned run, sweep and time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl

from tftf.problems.base import Problem
from tftf.problems.link_repair import own_pairs
from tftf.problems.links import Request, query_of, read_link
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Real, choose, normalise
from tftf.views.sweeps.study import QUANTITIES, RUNS, Study, series_of
from tftf.views.sweeps.variation import REPETITION, Variation

SHEETS = ("microscope", "ledger", "schemes")
KEYS = ("run", "pinned", "names", "sweep", "seeds", "charts", "axis", "at", "opens")
USUAL_SEEDS = "40"


@dataclass(frozen=True)
class Example:
    request: Request
    pinned: Request | None = None
    sweep: dict[str, str] | None = None  # the texts of the page's form
    charts: tuple[str, ...] = ()
    axis: str = ""
    at: float | None = None
    sheet: str = ""
    titles: tuple[str, ...] = ()  # of the run and the pinned one, in the lesson's own words

    @classmethod
    def read(cls, given: Any, problems: Mapping[str, Problem], opens: str = "") -> "Example":
        """From a link, which may hold all of it, or from a mapping with KEYS."""
        if not isinstance(given, dict):
            given = {"run": given}
        if odd := sorted(given.keys() - set(KEYS)) or ["run"] * ("run" not in given):
            raise TFTFError(f"A run has the keys {', '.join(KEYS)}. Missing or unknown: {odd[0]}.")
        request = read_link(given["run"], problems)
        given = _in_the_link(given["run"]) | given
        sweep = _form(given["sweep"], given.get("seeds", USUAL_SEEDS)) if "sweep" in given else None
        opens = choose("`opens`", given["opens"], SHEETS) if "opens" in given else opens
        example = cls(
            request,
            read_link(given["pinned"], problems) if "pinned" in given else None,
            sweep,
            names("charts", given.get("charts", []), QUANTITIES),
            choose("`axis`", given.get("axis", "values"), ("values", "calls")),
            Real(1).check("`at`", given["at"]) if "at" in given else None,
            "sweep" if sweep else opens,
            _titles(given.get("names", [])),
        )
        example.study()
        return example

    def study(self) -> Study | None:
        """Its sweep, with no run made yet."""
        if not self.sweep:
            return None
        setting, values = self.sweep["setting"], self.sweep["values"]
        variation = Variation.read(setting, values) if setting else REPETITION
        series = series_of(self.requests, variation)
        return Study(variation, series, RUNS.check("`seeds`", self.sweep["runs"]))

    @property
    def requests(self) -> list[Request]:
        return [each for each in (self.request, self.pinned) if each]

    def check_size(self) -> None:
        for each in self.requests:
            each.check_size()
        if study := self.study():
            study.check_size()

    def as_json(self) -> dict[str, Any]:
        return {
            "link": self.request.link,
            "pinned": self.pinned.link if self.pinned else "",
            "sweep": self.sweep,
            "charts": " ".join(self.charts),
            "axis": "calls" * (self.axis == "calls"),
            "at": self.at,
            "sheet": self.sheet,
            "names": list(self.titles),
        }


def names(key: str, given: Any, options: Iterable[str]) -> tuple[str, ...]:
    """From a list, or from text in which spaces or commas part them."""
    listed = given.replace(",", " ").split() if isinstance(given, str) else given
    return tuple(dict.fromkeys(choose(f"Each of `{key}`", each, options) for each in listed))


def _titles(given: Any) -> tuple[str, ...]:
    listed = given.split(";") if isinstance(given, str) else given
    if len(listed) not in (0, 2) or not all(isinstance(each, str) for each in listed):
        raise TFTFError("`names` must name the run and the pinned one, with a semicolon between.")
    return tuple(each.strip() for each in listed)


def _in_the_link(link: str) -> dict[str, str]:
    """What a link from Share holds beside its run."""
    pairs = dict(own_pairs(query_of(link)))
    found: dict[str, str] = {key: pairs[key] for key in ("pinned", "at") if key in pairs}
    if sweep := dict(parse_qsl(pairs.get("sweep", ""))):
        varied = f"{sweep['vary']} {sweep.get('values', '')}" if "vary" in sweep else "seed"
        found |= {"sweep": varied, "seeds": sweep.get("runs", USUAL_SEEDS)}
        found |= {key: sweep[key] for key in ("axis", "charts") if key in sweep}
    return found


def _form(sweep: Any, seeds: Any) -> dict[str, str]:
    if not isinstance(sweep, str) or not sweep.strip():
        raise TFTFError("`sweep` must be a setting and its values, such as: particles 16 64 256")
    setting, *values = sweep.split()
    name = normalise(setting).replace("-", "_")
    return {"setting": "" if name == "seed" else name, "values": " ".join(values), "runs": seeds}

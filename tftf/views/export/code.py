"""The Python lines that repeat a run. A user's text stays text, in quotes or in a comment."""

import textwrap

from tftf.problems.variants import MODELS
from tftf.sampler.core.fields import Knots
from tftf.sampler.core.settings import Settings
from tftf.sampler.runs.run import Run
from tftf.sampler.runs.writer import describe_settings
from tftf.views.result import warning_of
from tftf.views.subject import plain_line, subject_of


def script(run: Run) -> bytes:
    imports, arguments = "import tftf", []
    for name, value in describe_settings(run.settings).items():
        if isinstance(knots := getattr(run.settings, name), Knots):
            arguments.append(f"    {name}={[*zip(knots.times, knots.values, strict=True)]},")
        elif isinstance(value, dict):  # a function of t, as far as its saved values tell
            imports = "import numpy\nimport tftf"
            table = f"{value['t'] or [0]}, {value['value'] or [0]}"
            arguments.append(f"    {name}=lambda t: numpy.interp(t, {table}),")
        elif value != getattr(Settings, name) or name == "seed":
            arguments.append(f"    {name}={value!r},")
    if run.problem:
        sources = "".join(f", {key}={source!r}" for key, source in run.sources.items())
        if run.model in MODELS[1:]:
            sources += f", model={run.model!r}"
        call = [
            *["# Put the folder before a source that is a file of yours."] * bool(sources),
            f"problem = tftf.load_problem({run.problem!r}{sources})",
            f"run = problem.sample({run.target!r}, settings)",
        ]
    else:
        shape = tuple(run.samples.shape[1:])
        twisted, decoded = (part in run.own_parts for part in ("twist", "decode"))
        names = "velocity, log_likelihood and twist" if twisted else "velocity and log_likelihood"
        given = f"{'shape' if decoded else shape}, settings{', twist=twist' * twisted}"
        call = [
            f"# {names} are your own.",
            *[f"# Give them the observation {plain_line(run.target)}."] * bool(run.target),
            *["# So is shape. The samples are states: give them to your decode."] * decoded,
            f"run = tftf.sample(velocity, log_likelihood, {given})",
        ]
    if about := subject_of(run).about:
        call.insert(0, f"# {about}")
    call[:0] = [f"# {line}" for line in textwrap.wrap(warning_of(run), 98)]
    if run.settings.nodes > 1:
        call.insert(0, "# A run that torchrun spread over several ranks had other random numbers.")
    shown = "print(run.samples.shape, run.ess, run.log_evidence)"
    lines = [imports, "", "settings = tftf.Settings(", *arguments, ")", *call, shown, ""]
    return "\n".join(lines).encode()

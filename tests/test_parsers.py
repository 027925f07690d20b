"""Any text gives a value or one short refusal, and a value's own text reads back as that value."""

import json
import warnings
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import tftf
from tests.app.tabs import PROBLEMS, TABS
from tftf.app.course import lessons_host
from tftf.app.requests import read_link
from tftf.problems.links import read_setting, write_setting
from tftf.problems.pictures.sketch import drawn
from tftf.problems.request import Request
from tftf.sampler.core.settings import FIELDS
from tftf.views.lessons.prose import plain
from tftf.views.lessons.reader import read_lesson
from tftf.views.sweeps.variation import SETTINGS, Variation

LESSON = (Path(tftf.__file__).parent / "views" / "lessons" / "4-clones.yaml").read_text("utf-8")
NUMBERS = st.sampled_from(
    ["0", "1", "0.5", "-1", "3/16", "1e999", "nan", "1/0", "2,000", "٣", "99"]
)


def texts(*words):
    """Of a parser's own words, numbers, signs and anything else, and now and then very long."""
    signs = st.sampled_from(" ,:;|\n&=%+-()[]'\"#$\\\0\ud800")
    pieces = st.one_of(st.sampled_from(words), NUMBERS, signs, st.text(max_size=3))
    short = st.builds(str.join, st.sampled_from(["", " ", ","]), st.lists(pieces, max_size=8))
    return short | st.builds("{}{}".format, short, pieces.map(lambda piece: piece * 900))


@contextmanager
def or_a_short_refusal():
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tftf.TFTFWarning)
            yield
    except tftf.TFTFError as error:
        message = str(error)
    else:
        return
    assert len(message) < 450
    assert "\n" not in message


@pytest.mark.parametrize("name", ["alpha", "interval", "particles", "guidance_cap", "method"])
@given(texts("0.1:4", "0.9:1", "auto", "off", "tds"))
def test_a_setting(name, text):
    with or_a_short_refusal():
        value = FIELDS[name].check(name, read_setting(name, text))
        written = write_setting(name, value)
        assert _surely(lambda: FIELDS[name].check(name, read_setting(name, written))) == value


def _surely(read):
    try:
        return read()
    except tftf.TFTFError as error:
        pytest.fail(f"A value's own text was refused: {error}")


@given(st.sampled_from(SETTINGS), texts("0.1:4", "0.1,0.5", "none", "true", "tds"))
def test_the_values_of_a_sweep(name, text):
    with or_a_short_refusal():
        variation = Variation.read(name, text)
        assert _surely(lambda: Variation.read(name, variation.texts)) == variation


@pytest.mark.parametrize(
    ("name", "words"),
    [("toy", ["0.4, 0.1", "| prior ring", "| noise 0.3", "| component 1, 0, 0.5, 1"]),
     ("mnist", ["seven", "data:image/png;base64,", " pen 0.4", " whole"]),
     ("cifar10", ["cat", "Boat"]),
     ("celebahq", ["a man", "no", "hair", "like a boy", "or", "glasses", "25 years", "--no"])],
)  # fmt: skip
@given(st.data())
def test_a_target(name, words, data):
    with or_a_short_refusal():
        problem = PROBLEMS[name]
        target = problem.parse_target(data.draw(texts(*words)))
        assert _surely(lambda: problem.parse_target(str(target))) == target
        link = Request(problem, target, problem.settings()).link
        assert _surely(lambda: read_link(link, TABS)).target == target


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 1)), min_size=2, max_size=4), st.booleans())
def test_a_drawing(points, whole):
    with or_a_short_refusal():
        sketch = drawn([((255, 255, 255), 0.08, points)], (1, 28, 28))
        sketch = sketch.as_whole_digit() if whole else sketch
        assert _surely(lambda: PROBLEMS["mnist"].parse_target(str(sketch))) == sketch


@given(texts("problem=toy", "&problem=mnist", "&target=", "&alpha=", "&v=1", "&seed=1", "?", "%3D"))
@settings(max_examples=200)
def test_a_link(text):
    with or_a_short_refusal():
        request = read_link(text, TABS)
        assert _surely(lambda: read_link(request.link, TABS)) == request


@pytest.mark.slow
@given(st.data())
@settings(max_examples=200)
def test_a_lesson_with_one_line_changed(tmp_path_factory, data):
    lines, path = LESSON.split("\n"), tmp_path_factory.getbasetemp() / "changed.yaml"
    place = data.draw(st.integers(0, len(lines) - 1))
    kept = data.draw(st.sampled_from(["", lines[place], lines[place].partition(":")[0] + ": "]))
    lines[place] = kept + data.draw(texts("- ", "{a: b}", "[[a]]", "*x", "&x", "$x^$", "sliders: "))
    path.write_bytes("\n".join(lines).encode(errors="replace"))
    with or_a_short_refusal():
        json.dumps(read_lesson(path, lessons_host(TABS)))


@given(st.from_regex(r"[a-zA-Zé]([a-zA-Zé:#,'\"%@] ?)*[a-z]", fullmatch=True))
def test_a_lessons_plain_words_come_back(tmp_path_factory, words):
    path = tmp_path_factory.getbasetemp() / "words.yaml"
    path.write_text(yaml.safe_dump(yaml.safe_load(LESSON) | {"question": words}), "utf-8")
    assert plain(read_lesson(path, lessons_host(TABS))["question"]) == words

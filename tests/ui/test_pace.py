import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tftf.ui import pace as module
from tftf.ui.jobs import as_json
from tftf.ui.pace import NAPPING, Pace, giving_way


def test_one_slow_run_lengthens_the_estimate_for_every_problem():
    pace = Pace()
    assert math.isnan(pace.seconds("faces", 100))
    pace.finished("faces", 100, 4)
    pace.finished("digits", 100, 1)
    assert pace.seconds("faces", 50) == pytest.approx(2)
    assert pace.seconds("faces", 50, resting=True) == pytest.approx(6)
    for step in range(1, 33):  # at a third of its usual speed
        pace.under_way("digits", 100, step / 32, 3 * step / 32)
    assert pace.seconds("faces", 100) == pytest.approx(12, rel=0.1)


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.mark.parametrize(
    ("crowded", "wanted", "expected"),
    [(True, True, 1 + NAPPING), (False, True, 1), (True, False, 1)],
)
def test_a_run_rests_for_a_crowd_but_keeps_its_share(monkeypatch, crowded, wanted, expected):
    monkeypatch.setattr(module, "time", clock := Clock())
    go_on = giving_way(lambda: wanted, lambda: crowded)
    for _ in range(10):
        clock.sleep(1)
        assert [go_on(), go_on()] == [wanted] * 2
    assert clock.now / 10 == pytest.approx(expected, abs=0.11)


@given(st.text(st.characters(codec=None)), st.floats(allow_nan=False, allow_infinity=False))
def test_any_text_and_number_reach_the_page_unchanged(text, number):
    value = [{"text": text, "number": number}, "\ud800"]
    for part in (value, value[:1]):
        assert json.loads(as_json(part).encode()) == json.loads(json.dumps(part))

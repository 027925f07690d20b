import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tftf.app.ui.visitors import as_json


@pytest.mark.slow
@given(st.text(st.characters(codec=None)), st.floats(allow_nan=False, allow_infinity=False))
def test_any_text_and_number_reach_the_page_unchanged(text, number):
    value = [{"text": text, "number": number}, "\ud800"]
    for part in (value, value[:1]):
        assert json.loads(as_json(part).encode()) == json.loads(json.dumps(part))

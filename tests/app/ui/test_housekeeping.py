"""What Gradio keeps of past requests."""

import asyncio
import os

import gradio as gr
import pytest
from gradio.state_holder import StateHolder

from tests.app.ui.loops import run_apart
from tftf.app.ui.housekeeping import Housekeeping, delete_broken_uploads


@pytest.mark.slow
def test_a_session_is_forgotten_and_describes_no_component_when_it_returns():
    with gr.Blocks(analytics_enabled=False) as page:
        gr.HTML()
    (holder := StateHolder()).set_blocks(page)
    assert holder["before"].config_values

    async def keep_house():
        await Housekeeping(page).start()
        while "before" in holder:
            await asyncio.sleep(0.05)

    run_apart(asyncio.wait_for(keep_house(), 60))
    assert holder["before"].config_values == {}


def test_only_an_upload_that_has_stood_still_is_deleted(tmp_path):
    for name in ("tmp-old", "tmp-new", "other"):
        (tmp_path / name).write_text("part")
    for name in ("tmp-old", "other"):
        os.utime(tmp_path / name, (0, 0))
    delete_broken_uploads(tmp_path)
    assert {each.name for each in tmp_path.iterdir()} == {"tmp-new", "other"}

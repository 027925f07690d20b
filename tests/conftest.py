import os

import pytest
from hypothesis import settings

import tftf
from tftf.experiments.browser import find_chromium

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
os.environ["HF_HUB_OFFLINE"] = "1"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests in a browser go to one worker, which starts one server and one Chromium for all."""
    for item in items:
        if "needs_browser" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="session")
def toy():
    return tftf.load_problem("toy", "cpu")


@pytest.fixture(scope="session")
def needs_browser():
    try:
        find_chromium()
    except tftf.TFTFError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Browser test: {error}")

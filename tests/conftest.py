import os

import pytest
from hypothesis import settings

import tftf
from tftf.experiments.browser import find_chromium

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
os.environ["HF_HUB_OFFLINE"] = "1"


@pytest.fixture(scope="session")
def toy():
    return tftf.load_problem("toy", "cpu")


@pytest.fixture(scope="session")
def needs_browser():
    try:
        find_chromium()
    except tftf.TFTFError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Browser test: {error}")

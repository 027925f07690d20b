import os
import tempfile

import pytest
from hypothesis import settings

import tftf
from tftf.lab.browser import find_chromium

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# No test may depend on what the user has downloaded or set.
CACHES = tempfile.TemporaryDirectory()
os.environ.setdefault("USERS_HF_HUB_OFFLINE", os.environ.get("HF_HUB_OFFLINE", "0"))
for name in ("TFTF_FLOW", "TFTF_CLIP", "TFTF_PUBLISHED", "TFTF_LESSONS"):
    os.environ.pop(name, None)
os.environ |= {"HF_HUB_OFFLINE": "1", "TFTF_PREPARE": "off"}
os.environ |= dict.fromkeys(("HF_HUB_CACHE", "TORCH_HOME"), CACHES.name)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests in a browser go to one worker, which starts one server and one Chromium for all."""
    for item in items:
        if "needs_browser" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("browser"))
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def tiny_backbones(monkeypatch, tmp_path):
    """Small random transformers in place of the pretrained ones, with a cache of their own."""
    import transformers

    def tiny(name, **_):
        side = (
            {"image_size": 224, "patch_size": 112}
            if "vit" in name
            else {"image_size": 112, "patch_size": 56}
        )
        config = transformers.ViTConfig(
            hidden_size=384, num_hidden_layers=1, intermediate_size=8, **side
        )
        return transformers.ViTModel(config)

    monkeypatch.setattr(transformers.AutoModel, "from_pretrained", tiny)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def toy():
    return tftf.load_problem("toy", "cpu")


@pytest.fixture(scope="session")
def needs_browser():
    try:
        find_chromium()
    except tftf.TFTFError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Browser test: {error}")

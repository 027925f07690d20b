"""ZeroGPU in the order that a visitor meets it, against a mock of its device API on loopback."""

import json
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

import tftf
from tftf.experiments.browser import serve

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="ZeroGPU is Linux")


@pytest.fixture
def space(tmp_path):
    booked = []

    class DeviceApi(BaseHTTPRequestHandler):
        def do_POST(self):
            booked.extend([self.path] * self.path.startswith("/schedule"))
            # Never idle, so that each run gets a new fork, as after another Space's turn.
            granted = {"idle": False, "nvidiaIndex": 0, "nvidiaUUID": "none", "allowToken": "t"}
            self.send_response(503 if len(booked) > 3 and "/schedule" in self.path else 200)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(granted).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), DeviceApi) as api:
        threading.Thread(target=api.serve_forever, daemon=True).start()
        (cgroup := tmp_path / "cgroup").write_text("0::/")
        environment = {
            "SPACES_ZERO_GPU": "true",
            "SPACES_ZERO_DEVICE_API_URL": f"http://127.0.0.1:{api.server_port}",
            "ZEROGPU_PROC_SELF_CGROUP_PATH": str(cgroup),
            "ZEROGPU_OFFLOAD_DIR": str(tmp_path / "tensors"),
            "PYTHONPATH": str(Path(tftf.__file__).parents[1]),
        }
        with serve(environment, [str(Path(__file__).with_name("zero_gpu_app.py"))]) as server:
            yield server.url, booked
        api.shutdown()


def test_toy_and_images_in_turn_each_method_an_export_and_a_crowd(space, open_page):
    url, booked = space
    assert open_page(url=url).figure("ESS").endswith("of 16")
    assert not booked  # the opening run is shipped
    visit = open_page(url=f"{url}?particles=32")
    for seed in range(2):
        digits = open_page(url=f"{url}?problem=mnist&particles=2&steps=4&seed={seed}")
        assert digits.figure("ESS").endswith("of 2")
        with visit.rerun():
            visit.page.locator("#reseed").click()
    for rival in ("TDS", "Direct IS", "FMPS", "FlowChef", "D-Flow"):
        with visit.rerun():
            visit.press("Compare", rival)
    visit.press("Back to TFTF")
    visit.page.locator("#rival p").wait_for(state="hidden")
    visit.wait("done")
    visit.press("Compare", "Repeat this run many times")
    expect(visit.part("sweep-note")).to_contain_text("over 40 runs", timeout=60_000)
    assert digits.download("PNG").path().read_bytes().startswith(b"\x89PNG")
    assert len(booked) == 2
    with digits.rerun():
        digits.choose("target-mnist", "5")
    digits.choose("target-mnist", "6")
    expect(digits.part("refusal")).to_contain_text("No GPU was available", timeout=60_000)

    def ask(seed):
        data = ["toy", None, "tuned", {"seed": seed, "particles": 4, "steps": 4}]
        return httpx.post(
            f"{url}/gradio_api/call/sample", json={"data": data}, trust_env=False
        ).status_code

    with ThreadPoolExecutor(30) as crowd:
        assert set(crowd.map(ask, range(30))) == {200}

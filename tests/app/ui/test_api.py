"""The server, as a program or a stranger reaches it."""

import asyncio
from pathlib import Path

import httpx
import numpy as np
import pytest
from gradio_client import Client
from gradio_client.exceptions import AppError

import tftf
from tests.app.ui.loops import run_apart
from tftf.lab.benchmarks.classroom import Classroom, default_request
from tftf.lab.benchmarks.visitor import Visitor


@pytest.fixture(scope="module")
def client(server):
    connected = Client(server.url, verbose=False, analytics_enabled=False)
    yield connected
    connected.close()


@pytest.mark.slow
def test_the_named_endpoint_gives_the_librarys_run(client, toy):
    assert list(client.view_api(return_format="dict")["named_endpoints"]) == ["/sample"]
    changes = {"particles": 9, "interval": ["3/16", 0.8]}
    answer = client.predict("Toy", "(-0.5, 1)", settings=changes, api_name="/sample")
    run = toy.sample("-0.5,1", toy.settings(**changes))
    np.testing.assert_allclose(answer["samples"], run.samples, atol=1e-5)
    assert answer["log_evidence"] == pytest.approx(run.log_evidence, abs=1e-4)
    small = {"particles": 2, "steps": 4, "method": "fmps"}
    answer = client.predict("MNIST", " 3 ", settings=small, api_name="/sample")
    assert (np.shape(answer["samples"]), answer["log_evidence"]) == ((2, 1, 28, 28), None)


@pytest.mark.slow
def test_the_papers_settings_on_the_default_flow_name_the_model_that_they_suit(client):
    asked = {"preset": "paper", "settings": {"particles": 2, "steps": 4}, "api_name": "/sample"}
    assert "Give model='plain'" in client.predict("cifar10", **asked)["remark"]
    assert "Give model" not in client.predict("cifar10", model="plain", **asked)["remark"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"problem": "mnist", "settings": {"particles": 65}}, "limit is 64 particles"),
        ({"settings": {"particles": 20_000, "steps": 2000}}, "TFTF_MAX_TOY_WORK"),
        ({"problem": "celebahq", "target": "man " * 99}, "TFTF_MAX_PROMPT_CHARACTERS"),
        ({"problem": "celebahq", "target": ""}, "empty"),
        ({"settings": {"alpha": "nan"}}, "alpha must be"),
        ({"settings": {"flow": "some/model"}}, "no setting 'flow'"),
        ({"settings": {"preset": "paper"}}, "no setting 'preset'"),
        ({"settings": [1]}, "must be an object"),
        ({"problem": ["toy"]}, "one of toy"),
    ],
)
def test_the_api_refuses_in_one_line(client, given, cause):
    with pytest.raises(AppError, match=cause):
        client.predict(**given, api_name="/sample")


def test_a_visitor_reads_no_file_and_uploads_no_large_one(server, tmp_path):
    (secret := tmp_path / "secret.npz").write_text("the secret")
    with httpx.Client(base_url=server.url, trust_env=False) as http:
        for path in (secret, Path(tftf.__file__), "README.md", "../README.md"):
            assert http.get(f"/gradio_api/file={path}").status_code in (403, 404)
        large = http.post("/gradio_api/upload", files={"files": ("run.npz", bytes(6 * 2**20))})
        assert large.status_code == 413
        events = http.get("/config").json()["dependencies"]
        (opening,) = [each for each in events if "upload" in str(each["targets"])]
        claimed = {"path": str(secret), "meta": {"_type": "gradio.FileData"}}
        body = {"data": [claimed], "fn_index": opening["id"], "session_hash": "stranger"}
        http.post("/gradio_api/queue/join", json=body)
        answer = http.get("/gradio_api/queue/data", params={"session_hash": "stranger"}).text
    assert '"success":false' in answer
    assert "is not a run file" not in answer


def test_visitors_at_the_same_time_each_get_their_own_run(server):
    async def lesson():
        async with httpx.AsyncClient(base_url=server.url, timeout=90, trust_env=False) as http:
            room = Classroom(http, (await http.get("/config")).json(), server.pid)

            async def visitor(seed):
                tab = Visitor(http, room.config)
                await room.run(tab, default_request("toy", seed=seed, steps=8), "toy", seed == 0)

            await asyncio.gather(*map(visitor, range(8)))
            return room

    room = run_apart(lesson())
    assert (len(room.waits["toy"]), +room.counts) == (7, {"closed": 1})

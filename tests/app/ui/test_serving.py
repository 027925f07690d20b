"""Starting the server on a machine that is set up in other ways."""

import os
import socket

import httpx
import pytest

import tftf
from tftf import TFTFError

QUIETLY = {"prevent_thread_lock": True, "quiet": True}


@pytest.fixture
def page():
    own = tftf.own_problem(lambda x, t: 0 * x, lambda x: -(x[:, 0] ** 2), 2)
    yield (built := tftf.page([own]))
    built.blocks.close(verbose=False)


@pytest.fixture
def taken_port():
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))  # it does not listen, so it also refuses connections
        yield holder.getsockname()[1]


@pytest.mark.slow
def test_it_starts_behind_a_proxy_and_keeps_the_hosts_exceptions(page, taken_port, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{taken_port}")
    monkeypatch.setenv("no_proxy", "intranet.test")
    page.launch(**QUIETLY)
    assert httpx.get(page.blocks.local_url).status_code == 200
    assert os.environ["no_proxy"] == "intranet.test,127.0.0.1"


@pytest.mark.parametrize("content", [None, "no certificate"])
def test_a_missing_or_faulty_certificate_is_named(page, tmp_path, content):
    path = tmp_path / "site.pem"
    if content:
        path.write_text(content)
    with pytest.raises(TFTFError, match=r"TLS certificate from .*site\.pem"):
        page.launch(ssl_certfile=str(path), ssl_keyfile=str(path), **QUIETLY)


def test_a_taken_port_is_named(page, taken_port):
    with pytest.raises(TFTFError, match="port is taken"):
        page.launch(port=taken_port, **QUIETLY)

"""The page as Spaces shows it: in a frame, and here also under a path prefix."""

import threading
from contextlib import suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tftf.lab.browser import serve

PREFIX = "/course/tftf"
SANDBOX = "allow-scripts allow-same-origin allow-downloads allow-forms allow-popups"


@pytest.fixture
def proxy(needs_browser):
    with serve({"GRADIO_ROOT_PATH": PREFIX}) as server:

        class Forward(BaseHTTPRequestHandler):
            def do_GET(self):
                if not self.path.startswith(PREFIX):
                    return self.send_error(404)
                upstream = HTTPConnection(server.url.removeprefix("http://"))
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                upstream.request(self.command, self.path.removeprefix(PREFIX), body, self.headers)
                answer = upstream.getresponse()
                self.send_response(answer.status)
                for name, value in answer.getheaders():
                    if name.lower() != "transfer-encoding":
                        self.send_header(name, value)
                self.end_headers()
                with suppress(Exception):  # either end may hang up
                    while part := answer.read1():
                        self.wfile.write(part)
                return None

            do_POST = do_GET  # noqa: N815

            def log_message(self, *_):
                pass

        with ThreadingHTTPServer(("127.0.0.1", 0), Forward) as front:
            threading.Thread(target=front.serve_forever, daemon=True).start()
            yield f"http://127.0.0.1:{front.server_port}{PREFIX}/"
            front.shutdown()


@pytest.mark.slow
def test_links_and_downloads_work_in_a_frame_under_a_prefix(proxy, browser):
    page = browser.new_page()
    page.set_default_timeout(90_000)
    size = 'width="1200" height="700"'
    page.set_content(f'<iframe sandbox="{SANDBOX}" {size} src="{proxy}?particles=7"></iframe>')
    frame = page.frame_locator("iframe")
    frame.locator(".tf-figure", has_text="of 7").first.wait_for()
    frame.get_by_role("button", name="Share").click()
    settings = "particles=7&steps=64&interval=0.1,0.9&tempering=4&guidance_cap=1&seed=0"
    link = f"{proxy}?v=2&problem=toy&target=0,+0&{settings}"
    expect(frame.get_by_role("textbox", name="The link")).to_have_value(link)
    frame.get_by_role("button", name="Export").click()
    with page.expect_download() as arriving:
        frame.get_by_role("button", name="Table (CSV)").click()
    assert len(arriving.value.path().read_text().splitlines()) == 8
    page.close()

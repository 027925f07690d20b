"""A problem's opening run, recorded ahead so that a server can show it as soon as it has woken."""

import base64
import hashlib
import io
import json

from PIL import Image

from tftf.app.requests import opening_request
from tftf.app.tab import Tab
from tftf.models.weights import asset_folders, asset_path
from tftf.problems.base import Problem
from tftf.problems.images import ImageProblem
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.runs.run import Run
from tftf.views.pixels import as_pixels
from tftf.views.player.messages import play

DECIDING = (".safetensors", "-map.json", "-probe.json")


def weights_digest(problem: Problem) -> str:
    """Of the files that decide its runs, whether they are shipped or in $TFTF_ASSETS."""
    names = {path.name for each in asset_folders() for path in each.glob(f"{problem.name}-*")}
    digest = hashlib.sha256()
    for name in sorted(name for name in names if name.endswith(DECIDING)):
        digest.update(asset_path(name, "").read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def opening_files(tab: Tab) -> list[bytes]:
    """Its heaviest sample as the tab's picture, and the run if it opens the page."""
    request, runs = opening_request(tab), list[Run]()
    messages = [each for each in play(request, keep=runs.append) if "status" not in each]
    heaviest = runs[0].samples[runs[0].weights.argmax()]
    Image.fromarray(as_pixels(heaviest)).save(icon := io.BytesIO(), "png")
    if not tab.opens_the_page:
        return [icon.getvalue()]
    content = {"link": request.link, "weights": weights_digest(tab.problem), "messages": messages}
    return [icon.getvalue(), json.dumps(content, separators=(",", ":")).encode()]


def recorded_opening(tab: Tab) -> bytes:
    """Its messages as JSON, or nothing if they are not those of the networks in use."""
    is_replaced = isinstance(tab.problem, ImageProblem) and tab.problem.sources
    if is_replaced or not tab.opens_the_page:
        return b""
    try:
        content = json.loads(asset_path(f"{tab.problem.name}-opening", ".json").read_bytes())
        own = {"link": opening_request(tab).link, "weights": weights_digest(tab.problem)}
        messages = json.dumps(content["messages"]).encode()
        return messages if own.items() <= content.items() else b""
    except (TFTFError, ValueError, LookupError, TypeError):
        return b""  # the run is then computed like any other


def icon_url(problem: Problem) -> str:
    try:
        content = asset_path(f"{problem.name}-icon", ".png").read_bytes()
    except TFTFError:
        return ""
    return f"data:image/png;base64,{base64.b64encode(content).decode()}"

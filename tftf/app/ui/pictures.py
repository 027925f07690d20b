"""A picture that a visitor opens on the pad. The server reads it as the command would."""

import asyncio
import base64
import io
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from tftf.app.tab import Tabs
from tftf.app.ui.internals import upload_folder
from tftf.problems.images import ImageProblem
from tftf.problems.pictures.files import open_picture
from tftf.problems.pictures.reading import CROPPED, sketch_of
from tftf.problems.pictures.sketch import PREFIX, Pad
from tftf.sampler.core.errors import TFTFError

FRAMED_SIDE = 640  # of the copy that the visitor moves and zooms
LOST = "That file did not arrive whole. Open it again."


def _uploaded(name: Any) -> Path:
    """The browser names the file that it has sent, and is not trusted."""
    with suppress(TypeError, ValueError, OSError):
        path = Path(name).resolve(strict=True)
        if path.parent.parent == upload_folder().resolve() and path.suffix == ".picture":
            return path
    raise TFTFError(LOST)


def _read(path: Path, pad: Pad) -> dict[str, str]:
    picture = open_picture(path, "That file")
    sketch, notes = sketch_of(picture, pad.shape)
    answer = {"url": sketch.url, "note": " ".join(note for note in notes if note != CROPPED)}
    if pad.shape[0] == 1 or not sketch.kept.any():  # a digit has been framed, and strokes stay
        return answer
    picture.thumbnail((FRAMED_SIDE, FRAMED_SIDE))
    picture.save(file := io.BytesIO(), "png", compress_level=1, icc_profile=None)
    return answer | {"original": PREFIX + base64.b64encode(file.getvalue()).decode()}


def pictures(tabs: Tabs) -> Callable[[Any], Awaitable[dict[str, str]]]:
    one_at_a_time = asyncio.Semaphore()  # a large picture takes much memory

    def read(given: Any) -> dict[str, str]:
        path = _uploaded(isinstance(given, dict) and given.get("path"))
        try:
            tab = tabs.get(str(given.get("problem")))
            if not (tab and isinstance(tab.problem, ImageProblem)):
                raise TFTFError(LOST)
            return _read(path, tab.problem.pad)
        finally:
            path.unlink(missing_ok=True)

    async def picture(given: Any) -> dict[str, str]:
        async with one_at_a_time:
            try:
                return await asyncio.to_thread(read, given)
            except TFTFError as error:
                return {"url": "", "note": str(error)}

    return picture

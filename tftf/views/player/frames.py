"""A step as the JSON frame that decode.js reads."""

import base64
import io
import math
from typing import Any

from PIL import Image
from torch import Tensor

from tftf.problems.atlas import Atlas
from tftf.sampler.core.step import Step
from tftf.sampler.runs.history import reduce
from tftf.sampler.runs.writer import as_halves
from tftf.views.pixels import as_pixels

LARGEST_SIDE = 256  # of a finished image; those on the way are thumbnails
JPEG = {"state": {"quality": 60}, "lookahead": {"quality": 88, "subsampling": 0}}


def encode_frame(
    step: Step,
    nodes: int = 1,
    drawn: Tensor | None = None,
    parents: Tensor | None = None,
    atlas: Atlas | None = None,
) -> dict[str, Any]:
    """`drawn` picks the particles to send, and `parents` index the frame before.

    The ESS and the counts always come from all particles.
    """
    total = len(step.weights)

    def chosen(values: Tensor) -> Tensor:
        return values if drawn is None else values.index_select(0, drawn.to(values.device))

    frame: dict[str, Any] = {
        "n": step.n,
        "t": step.t,
        "phase": step.phase,
        "sigma": step.sigma,
        "ess": step.ess,
        "founders": step.distinct_founders,
        "resamplings": step.resamplings,
        "logWeights": _halves((chosen(step.weights) * total).log()),
    }
    if drawn is not None and (step.resamplings or not step.t):  # only a resampling changes them
        frame["drawn"] = drawn.tolist()
    if drawn is not None and nodes > 1:
        frame["node"] = (drawn // (total // nodes)).tolist()
    if step.weight_parts is not None:
        frame["parts"] = _halves(chosen(step.weight_parts))
    if step.resamplings:
        copies = step.ancestors.bincount(minlength=total)
        frame["parents"] = (step.ancestors if parents is None else parents).tolist()
        frame["ended"], frame["copied"] = int((copies == 0).sum()), int((copies > 1).sum())
        frame["nodesEnded"] = int((copies.view(nodes, -1).sum(1) == 0).sum())
        if step.comb is not None and drawn is None:
            frame["comb"] = step.comb.nan_to_num(-1).round(decimals=5).tolist()
    if atlas:
        frame["place"] = _halves(atlas.place(chosen(step.lookahead), step.t))
    sent = {"state": step.particles}
    if step.t != 1:  # at the end the look-ahead is the state, and is not sent twice
        sent["lookahead"] = step.lookahead
    for key, values in sent.items():
        shown = chosen(values).cpu()
        frame[key] = _halves(shown) if shown.ndim == 2 else _sheet(shown, key, exact=step.t == 1)
    return frame


def picture_url(image: Tensor) -> str:
    return f"data:image/png;base64,{_sheet(reduce(image[None]), 'state', exact=True)}"


def _halves(values: Tensor) -> str:
    return base64.b64encode(as_halves(values).astype("<f2", copy=False).tobytes()).decode()


def _sheet(images: Tensor, key: str, exact: bool) -> str:
    """The images in rows of ⌈√count⌉, as one picture. Colour is lossy until the last frame."""
    images = reduce(images, LARGEST_SIDE)
    count, channels, height, width = images.shape
    side = math.ceil(math.sqrt(count))
    padded = images.new_zeros(side * side, channels, height, width)
    padded[:count] = images
    rows = padded.view(side, side, channels, height, width).permute(2, 0, 3, 1, 4)
    picture = Image.fromarray(as_pixels(rows.reshape(channels, side * height, side * width)))
    file = io.BytesIO()
    if exact or channels == 1:
        picture.save(file, "png", compress_level=1)
    else:
        picture.save(file, "jpeg", **JPEG[key])
    return base64.b64encode(file.getvalue()).decode()

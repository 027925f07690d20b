"""A step as the JSON frame that decode.js reads."""

import base64
import io
import math
from typing import Any

from PIL import Image
from torch import Tensor

from tftf.core.step import Step

HALF_LIMIT = 60_000.0  # under the largest float16


def encode_frame(step: Step, drawn: Tensor | None = None, parents: Tensor | None = None) -> dict:
    """`drawn` picks the particles to send, and `parents` are theirs among the frame before.

    The ESS and the counts always come from all particles.
    """
    total = len(step.weights)
    index = slice(None) if drawn is None else drawn
    log_weights = (step.weights[index] * total).log()
    frame: dict[str, Any] = {
        "t": step.t,
        "phase": step.phase,
        "ess": step.ess,
        "founders": step.distinct_founders,
        "resamplings": step.resamplings,
        "logWeights": _halves(log_weights),
    }
    if step.weight_parts is not None:
        frame["parts"] = _halves(step.weight_parts[index])
    if step.resamplings:
        copies = step.ancestors.bincount(minlength=total)
        frame["parents"] = (step.ancestors if parents is None else parents).tolist()
        frame["ended"], frame["copied"] = int((copies == 0).sum()), int((copies > 1).sum())
    for key, values in (("state", step.particles), ("lookahead", step.lookahead)):
        shown = values[index].cpu()
        frame[key] = _halves(shown) if shown.ndim == 2 else _sheet(shown, exact=step.t == 1)
    return frame


def _halves(values: Tensor) -> str:
    limited = values.clamp(-HALF_LIMIT, HALF_LIMIT).numpy().astype("<f2")
    return base64.b64encode(limited.tobytes()).decode()


def _sheet(images: Tensor, exact: bool) -> str:
    """The images in rows of ⌈√count⌉, as one picture. Colour is lossy until the last frame."""
    count, channels, height, width = images.shape
    side = math.ceil(math.sqrt(count))
    padded = images.new_zeros(side * side, channels, height, width)
    padded[:count] = images
    rows = padded.view(side, side, channels, height, width).permute(0, 3, 1, 4, 2)
    pixels = rows.reshape(side * height, side * width, channels).squeeze(2)
    picture = Image.fromarray(((pixels + 1) * 127.5).round().clamp(0, 255).byte().numpy())
    file = io.BytesIO()
    if exact or channels == 1:
        picture.save(file, "png", compress_level=1)
    else:
        picture.save(file, "jpeg", quality=88, subsampling=0)
    return base64.b64encode(file.getvalue()).decode()

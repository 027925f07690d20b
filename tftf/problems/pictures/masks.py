"""A separate mask, as inpainting tools write it."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageChops

from tftf.problems.pictures.files import open_picture
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import choose

MOST_GREY = 0.3  # of a mask, whose edges may be soft
ALIKE = 40  # levels of 255, by which a JPEG or a brush's edge may stray
MOST_UNLIKE = 0.02  # of the pixels
COMPARED_SIDE = 64
FORMS = (
    "Give a black picture with the part to redraw in white, a copy of the picture with that part "
    "erased, or a transparent layer with that part painted in one colour."
)


def masked(picture: Image.Image, path: Path, hole: str | None) -> tuple[Image.Image, str]:
    """The picture with the marked part transparent, and a line that says which part that is."""
    swapped = hole is not None and choose("--hole", hole, ("white", "black")) == "black"
    mask = open_picture(path, str(path))
    if abs(mask.width * picture.height / (mask.height * picture.width) - 1) > 0.02:
        raise TFTFError(
            f"{path} has other proportions than the picture. Give a mask of the picture's shape."
        )
    part, marks = _marked(mask, picture, path)
    strength = Image.fromarray(marks.astype(np.float32))
    gone = np.array(strength.resize(picture.size, Image.Resampling.BILINEAR)) > 0.5
    if gone.all() or not gone.any():
        raise TFTFError(f"{path} has only one colour, and so marks nothing. Paint the hole on it.")
    result = picture.copy()
    kept = Image.fromarray(255 * (gone == swapped).astype(np.uint8))
    result.putalpha(ImageChops.darker(picture.getchannel("A"), kept))
    fate = "kept" if swapped else "drawn anew. --hole black keeps it instead"
    return result, f"The mask's {part} part ({gone.mean():.0%}) is {fate}."


def _marked(mask: Image.Image, picture: Image.Image, path: Path) -> tuple[str, np.ndarray]:
    """A word for how the mask marks its part, and how strongly each pixel is marked, 0 to 1."""
    pixels = np.array(mask).astype(np.int16)
    colours, alpha = pixels[..., :3], pixels[..., 3]
    if alpha.min() > alpha.max() / 2 or not alpha.any():
        shares = colours.mean(2) / max(1, colours.max())  # some tools write 0 and 1
        is_coloured = (np.ptp(colours, axis=2) > ALIKE).mean() > MOST_UNLIKE / 10
        if is_coloured or ((shares > 0.2) & (shares < 0.8)).mean() > MOST_GREY:
            raise TFTFError(f"{path} is opaque, but not black and white. {FORMS}")
        return "white", shares
    paint = colours[alpha > alpha.max() / 2]
    is_layer, is_copy = _are_alike(paint, np.median(paint, axis=0)), _is_copy(mask, picture)
    if is_layer and is_copy:
        raise TFTFError(
            f"{path} has just the picture's colour, so it may be painted or erased. Give a black "
            "picture with the part to redraw in white."
        )
    if not (is_layer or is_copy):
        raise TFTFError(f"{path} has several colours, but is no copy of the picture. {FORMS}")
    return ("painted", alpha / alpha.max()) if is_layer else ("erased", 1 - alpha / 255)


def _is_copy(mask: Image.Image, picture: Image.Image) -> bool:
    size = (min(COMPARED_SIDE, mask.width, picture.width),) * 2
    ours, theirs = (
        np.array(each.resize(size, Image.Resampling.BOX)).astype(int) for each in (mask, picture)
    )
    both = (ours[..., 3] == 255) & (theirs[..., 3] == 255)
    return bool(both.any()) and _are_alike(ours[both, :3], theirs[both, :3])


def _are_alike(colours: np.ndarray, others: np.ndarray) -> bool:
    return bool((np.abs(colours - others).max(1) > ALIKE).mean() < MOST_UNLIKE)

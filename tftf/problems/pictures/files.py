"""Reading a picture as people save it, and bringing it to a problem's size."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import ExifTags, Image, ImageCms, ImageOps

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.support.file_signatures import refuse_by_signature

MOST_PIXELS, WORKING_PIXELS = 64_000_000, 4_000_000
LIGHT, FAINTEST_INK = 110, 10  # of 255; a thin stroke is faint once it is reduced
FORMATS: tuple[str, ...] = ("PNG", "JPEG", "WEBP", "GIF", "BMP", "TIFF", "PPM")
if ".avif" in Image.registered_extensions():  # from Pillow 11.2
    FORMATS += ("AVIF",)
# By EXIF's orientation. Pillow's own helper also rewrites the other tags, and fails on a bad one.
TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
PROFILE_MODES = {"RGB": "RGB", "GRAY": "L", "CMYK": "CMYK"}


def open_picture(file: Path | BinaryIO, name: str) -> Image.Image:
    """As a viewer shows it: upright, in sRGB, as 8-bit RGBA. A very large one is reduced."""
    with opened_picture(file, name, MOST_PIXELS) as opened:
        try:
            picture = _in_srgb(in_8_bits(opened), opened.info.get("icc_profile"))
        except (ImageCms.PyCMSError, OSError) as error:
            raise TFTFError(f"{name} has a damaged colour profile. Save it as sRGB.") from error
        factor = math.ceil(math.sqrt(opened.width * opened.height / WORKING_PIXELS))
        picture = picture.reduce(factor).convert("RGBA")
        turn = TURNS.get(opened.getexif().get(ExifTags.Base.Orientation, 1))
        return picture if turn is None else picture.transpose(turn)


@contextmanager
def opened_picture(file: Path | BinaryIO, name: str, most_pixels: int) -> Iterator[Image.Image]:
    """Opens and decodes a picture, after checking its size."""
    too_large = TFTFError(f"{name} has over {most_pixels:,} pixels. Reduce it first.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # ours is stricter
            opened = Image.open(file, formats=FORMATS)
        with opened:
            if opened.width * opened.height > most_pixels:
                raise too_large
            opened.load()
            yield opened
    except Image.DecompressionBombError:
        raise too_large from None
    except TFTFError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise TFTFError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    except (OSError, ValueError, TypeError, SyntaxError, EOFError, RuntimeError) as error:
        refuse_by_signature(file, name)
        raise TFTFError(f"{name} is damaged or is no picture. Save it as PNG or JPEG.") from error


def _in_srgb(picture: Image.Image, icc: bytes | None) -> Image.Image:
    if not icc:
        return picture
    profile = ImageCms.ImageCmsProfile(io.BytesIO(icc))
    mode = PROFILE_MODES.get(profile.profile.xcolor_space.strip())
    is_grey = picture.mode in ("L", "LA")
    if (mode == "L" and not is_grey) or (mode == "CMYK") != (picture.mode == "CMYK") or not mode:
        return picture  # left over from a conversion, and viewers ignore it too
    colours = picture if picture.mode == mode else picture.convert(mode)
    seen = ImageCms.profileToProfile(
        colours, profile, ImageCms.createProfile("sRGB"), outputMode="RGB"
    )
    assert seen
    if picture.has_transparency_data:
        seen.putalpha(picture.getchannel("A"))
    return seen


def in_8_bits(picture: Image.Image) -> Image.Image:
    """In one of the modes L, RGB and CMYK, or with transparency in LA or RGBA."""
    if not picture.mode.startswith(("I", "F")):
        plain = "CMYK" if picture.mode == "CMYK" else Image.getmodebase(picture.mode)
        mode = plain.replace("P", "RGB") + ("A" if picture.has_transparency_data else "")
        return picture if picture.mode == mode else picture.convert(mode)
    deep = np.array(picture)  # Pillow would clip these, and not scale them
    # No file says how many of its bits are used, so take the fewest that hold its brightest pixel.
    peak = float(np.nan_to_num(deep, posinf=0).max())
    whites = [255, 1023, 4095, 16383, 65535, peak]
    if picture.mode == "F":
        whites.insert(0, 1)
    white = next(each for each in whites if each >= 0.98 * peak)
    grey = (np.nan_to_num(deep) * (255 / white)).round()
    alpha = 255 * (deep != picture.info.get("transparency", -1))
    return Image.fromarray(np.dstack([grey.clip(0, 255), alpha]).astype(np.uint8))


def reduced(picture: Image.Image, size: tuple[int, int]) -> Image.Image:
    """The picture's middle at that size. A stroke stays observed however thin it becomes."""
    small = np.array(ImageOps.fit(picture, size, Image.Resampling.BOX))
    small[..., 3] = 255 * (small[..., 3] > 0.4 * small[..., 3].max())
    return Image.fromarray(small)


def is_dark_ink(picture: Image.Image, on_nothing: bool) -> bool:
    """Whether it shows dark ink on paper. With `on_nothing`, dark strokes alone count too."""
    grey, alpha = np.array(picture.convert("LA")).transpose(2, 0, 1)
    shades = grey[alpha > 0]
    if not shades.size:
        return False
    return _is_on_paper(shades) or (on_nothing and shades.max() <= LIGHT)


def _is_on_paper(shades: np.ndarray) -> bool:
    """Whether some pixels are darker than most, by more than any are lighter."""
    darkest, paper, lightest = np.percentile(shades, [0, 50, 100])
    return bool(paper - darkest > max(FAINTEST_INK, 0 if paper > LIGHT else lightest - paper))


def as_light_ink(picture: Image.Image) -> Image.Image:
    """The paper black and the ink white, whatever their shades."""
    grey, alpha = np.array(picture.convert("LA")).transpose(2, 0, 1)
    ink, paper = np.percentile(grey[alpha > 0], [0, 50])
    share = (paper - grey) / (paper - ink) if _is_on_paper(grey[alpha > 0]) else np.ones(grey.shape)
    return Image.fromarray(np.dstack([255 * share.clip(0, 1), alpha]).astype(np.uint8))

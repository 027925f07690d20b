"""Reading a picture as people save it, and bringing it to a problem's size."""

import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageOps

from tftf.core.errors import TFTFError

MOST_PIXELS = 64_000_000
LIGHT, FAINTEST_INK = 110, 10  # of 255; a thin stroke is faint once it is reduced
FORMATS = ("PNG", "JPEG", "WEBP", "GIF", "BMP", "TIFF")


def open_picture(file: Path | BinaryIO, name: str, most_pixels: int = MOST_PIXELS) -> Image.Image:
    """Upright, in 8-bit RGBA. Its size is checked before it is decoded."""
    too_large = TFTFError(f"{name} has over {most_pixels:,} pixels. Reduce it first.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # ours is stricter
            opened = Image.open(file, formats=FORMATS)
        with opened:
            if opened.width * opened.height > most_pixels:
                raise too_large
            return _in_8_bits(ImageOps.exif_transpose(opened))
    except Image.DecompressionBombError:
        raise too_large from None
    except TFTFError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise TFTFError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise TFTFError(f"{name} is damaged or is no picture. Save it as PNG or JPEG.") from error


def _in_8_bits(picture: Image.Image) -> Image.Image:
    if not picture.mode.startswith(("I", "F")):
        return picture.convert("RGBA")
    deep = np.array(picture)  # Pillow would clip these, and not scale them
    grey = (deep * 255 if picture.mode == "F" and deep.max() <= 1 else deep / 257).round()
    alpha = 255 * (deep != picture.info.get("transparency", -1))
    return Image.fromarray(np.dstack([grey.clip(0, 255), alpha]).astype(np.uint8)).convert("RGBA")


def reduced(picture: Image.Image, size: tuple[int, int]) -> Image.Image:
    """The middle of it. A stroke stays observed however thin it becomes."""
    small = np.array(ImageOps.fit(picture, size, Image.Resampling.BOX))
    small[..., 3] = 255 * (small[..., 3] > 0.4 * small[..., 3].max())
    return Image.fromarray(small)


def is_dark_ink(picture: Image.Image) -> bool:
    """Whether it is drawn on light paper, or in dark strokes on nothing."""
    grey, alpha = np.array(picture.convert("LA")).transpose(2, 0, 1)
    if not (shades := grey[alpha > 0]).size:
        return False
    paper = np.median(shades)
    return bool(shades.max() <= LIGHT or (paper > LIGHT and shades.min() < paper - FAINTEST_INK))


def as_light_ink(picture: Image.Image) -> Image.Image:
    """The paper black and the ink white, whatever their shades."""
    grey, alpha = np.array(picture.convert("LA")).transpose(2, 0, 1)
    ink, paper = np.percentile(grey[alpha > 0], [0, 50])
    share = (paper - grey) / (paper - ink) if paper > LIGHT else np.ones(grey.shape)
    return Image.fromarray(np.dstack([255 * share.clip(0, 1), alpha]).astype(np.uint8))

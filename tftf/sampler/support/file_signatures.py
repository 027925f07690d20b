"""Naming what an unreadable file really is, such as a Git LFS pointer, by its first bytes."""

import re
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from tftf.sampler.core.errors import TFTFError

CONVERT = "Save it as PNG or JPEG first."
KINDS = {
    rb"\Z": "is empty. Copy or download it again.",
    rb"(\xef\xbb\xbf)?version https://git-lfs": "is only a Git LFS pointer to the real file. "
    "Fetch that with: git lfs pull",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)": "is a web page, and not the file that it "
    "offers. Download the file itself.",
    rb"....ftyp(hei|hev|mif|msf)": f"is a HEIC picture, which cannot be read here. {CONVERT}",
    rb"....ftypavi": f"is an AVIF picture, which cannot be read here. {CONVERT}",
    rb"%PDF": "is a PDF document. Choose another file.",
    rb"(<\?xml[^>]*>)?\s*<svg": f"is an SVG drawing. {CONVERT}",
}


def refuse_by_signature(file: Path | BinaryIO, name: object) -> None:
    """For a file that could not be read: raises the cause, if its first bytes tell it."""
    with suppress(OSError):
        if isinstance(file, Path):
            with file.open("rb") as opened:
                head = opened.read(200)
        else:
            file.seek(0)
            head = file.read(200)
        for signature, words in KINDS.items():
            if re.match(signature, head, re.DOTALL):
                raise TFTFError(f"{name} {words}") from None

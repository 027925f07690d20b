"""A sketch as lines of text, for a terminal."""

from collections.abc import Iterator

import torch.nn.functional as F

from tftf.problems.pictures.sketch import Sketch

SHADES, UNSEEN, COLUMNS = " :+#", ".", 28


def as_text(sketch: Sketch) -> Iterator[str]:
    placed, size = sketch.placed, (COLUMNS // 2, COLUMNS)  # a letter is twice as high as wide
    seen, light = (
        F.adaptive_avg_pool2d(each[None].float(), size)[0]
        for each in (placed.seen, (placed.colours.mean(0) + 1) / 2 * placed.seen)
    )
    levels = (len(SHADES) * light / seen.clamp(min=1e-6)).long().clamp(max=len(SHADES) - 1)
    yield f"The sketch, with # for light and {UNSEEN} where nothing is observed:"
    for row, known in zip(levels.tolist(), (seen > 0).tolist(), strict=True):
        yield f"|{''.join(SHADES[k] if on else UNSEEN for k, on in zip(row, known, strict=True))}|"

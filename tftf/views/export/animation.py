"""The figure in motion, as a GIF."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.stopping import stop_if_unwanted
from tftf.sampler.runs.run import Run
from tftf.views.export.figure import Sheet, drawing
from tftf.views.selection import Selection

MOST_FRAMES = 40
WIDTH = 1280  # pixels
TRAVEL_MS, RESAMPLING_MS, END_MS = 5000, 600, 2500


def gif(runs: Sequence[Run], selection: Selection) -> bytes:
    if not all(run.history for run in runs):
        raise TFTFError("This run holds no history to animate. Sample it again with recording on.")
    steps = runs[0].history
    shown = np.unique(np.linspace(0, len(steps) - 1, MOST_FRAMES).round().astype(int))
    pictures = []
    with drawing():
        sheet = Sheet(runs, selection)
        sheet.figure.set_dpi(WIDTH / sheet.figure.get_figwidth())
        for n in shown:
            stop_if_unwanted()
            sheet.draw(steps[n].t)
            sheet.canvas.draw()
            picture = Image.fromarray(np.asarray(sheet.canvas.buffer_rgba())).convert("RGB")
            pictures.append(picture)
    # One palette keeps the charts from flickering, and lets unchanged pixels be left out.
    palette = pictures[-1].quantize(255, Image.Quantize.MAXCOVERAGE)
    pictures = [each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures]
    resampled = np.diff(np.cumsum([step.resamplings for step in steps])[shown]) > 0
    pauses = resampled * RESAMPLING_MS * min(1, 4 / max(1, resampled.sum()))
    durations = [*(pauses + TRAVEL_MS / len(shown)).astype(int).tolist(), END_MS]
    first, *rest = pictures
    file = io.BytesIO()
    first.save(file, "gif", append_images=rest, save_all=True, duration=durations, loop=0)
    return file.getvalue()

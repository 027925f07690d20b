"""Finding a handwritten digit in a photograph, and bringing it to the form of MNIST's."""

from dataclasses import dataclass

import numpy as np
import torch
from PIL import Image
from scipy import ndimage

from tftf.problems.pictures.strokes import centre_line

WORKING_SIDE = 560  # at which a fine pen on a whole sheet is still half as dark
FAINTEST = 0.05  # as a share of the paper's light
SIDE, BOX, STROKE = 28, 20, 2.6  # MNIST's picture, its digit's longer side, and its usual pen
FINER = 4  # the digit is shaped at this many times that size
SLENDER = 1.35  # a digit's usual height over its width
MOST_CLUTTER = 0.2  # on the paper round a mark, as a share of the ink's contrast
MOST_CLUTTER_BY_WIDTH = 0.004  # that, times the line's half-width as a share of the mark
WIDEST = 2  # times its height; a wider mark is a word
TOUCHING = np.ones((3, 3))


@dataclass(frozen=True)
class Digit:
    pixels: np.ndarray  # (SIDE, SIDE) bytes, light on black
    seen: np.ndarray  # (SIDE, SIDE), false where the picture is transparent
    others: int  # marks of a like size that were left out


def find_digit(picture: Image.Image) -> Digit | None:
    """None if no line stands out from plain paper, other than lines across all of it."""
    small = picture.convert("RGBA")
    small.thumbnail((WORKING_SIDE, WORKING_SIDE), Image.Resampling.BOX, reducing_gap=None)
    pixels = np.asarray(small, np.float32) / 255
    hole = pixels[..., 3] < 0.5
    if hole.all():
        return None
    ink = _ink(_papered_over(pixels[..., :3], hole), hole)
    found = _main_mark(ink, hole)
    if found is None:
        return None
    mark, others = found
    if not _is_handwriting(pixels[..., :3], mark, hole):
        return None
    return Digit(*_in_the_datas_form(mark, hole), others)


def _papered_over(colours: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """Fills the hole with the colour around it, so that its edge is not taken for ink."""
    if not hole.any():
        return colours
    kept, sigma = (~hole[..., None]).astype(np.float32), min(hole.shape) / 15
    blur = (sigma, sigma, 0)
    light, share = (ndimage.gaussian_filter(each, blur) for each in (colours * kept, kept))
    nearest = tuple(ndimage.distance_transform_edt(hole, return_indices=True)[1])
    return np.where(kept, colours, light[nearest] / share[nearest])


def _ink(colours: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """How far each pixel departs from the paper around it, towards the ink's side."""
    if min(colours.shape[:2]) > 100:
        colours = ndimage.gaussian_filter(colours, (0.7, 0.7, 0))
    grey, window = colours.mean(2), max(7, min(colours.shape[:2]) // 3)
    coarse = Image.fromarray(grey).resize((24, 24), Image.Resampling.BOX)
    paper = Image.fromarray(ndimage.median_filter(np.asarray(coarse), 13, mode="reflect"))
    departure = grey - np.asarray(paper.resize(grey.shape[::-1], Image.Resampling.BILINEAR))
    # Shadows and a table's edge are broad, so only what is thinner than the window counts.
    dark = ndimage.black_tophat(grey, window).clip(max=-departure.clip(max=0))
    light = ndimage.white_tophat(grey, window).clip(max=departure.clip(min=0))
    if (dark**3).sum() >= (light**3).sum():
        paper_light = ndimage.grey_closing(colours, (window, window, 1))
        ink = ((paper_light - colours) / (paper_light.mean(2, keepdims=True) + 0.05)).mean(2)
    else:
        ink = ndimage.white_tophat(grey, window)
    for axis in (0, 1):  # the paper's grain, and rulings that cross the whole picture
        seen = np.where(hole & ~hole.all(axis, keepdims=True), np.nan, ink)
        ink = (ink - np.nanquantile(seen, 0.08, axis, keepdims=True)).clip(min=0)
    return (ink - np.median(ink[~hole])).clip(min=0) * ~hole


def _main_mark(ink: np.ndarray, hole: np.ndarray) -> tuple[np.ndarray, int] | None:
    """The heaviest mark, with the pieces that are close to it or run into the same hole."""
    marks, count = ndimage.label(ink > max(FAINTEST, 0.3 * ink.max()), TOUCHING)
    if not count:
        return None
    # What reaches the border is more likely a shadow, a ruling or the edge of the sheet.
    masses = ndimage.sum_labels(ink**2, marks, range(1, count + 1)) * _inwardness(marks, count)
    first = marks == 1 + (masses * _likeness_to_lines(marks, count)).argmax()
    peak = np.quantile(ink[first], 0.9)
    # A line is followed into its fainter parts, but must be strong somewhere.
    marks, count = ndimage.label(ink > 0.42 * peak, TOUCHING)
    labels = np.arange(1, count + 1)
    masses = ndimage.sum_labels(ink**2, marks, labels) * _inwardness(marks, count)
    masses *= ndimage.maximum(ink, marks, labels) > 0.55 * peak
    as_lines = masses * _likeness_to_lines(marks, count)
    chosen = np.array([1 + as_lines.argmax()])
    while True:
        mark = np.isin(marks, chosen)
        (box,) = ndimage.find_objects(mark.astype(int))
        bridged = ndimage.binary_dilation(_holes_beside(mark, hole), iterations=3)
        gaps = ndimage.minimum(ndimage.distance_transform_edt(~mark) * ~bridged, marks, labels)
        reach = max(0.2 * max(mark[_whole_box(mark, hole)].shape), 4)
        near = labels[(gaps < reach) & (masses > 0.03 * as_lines.max())]
        if len(near) <= len(chosen):
            break
        chosen = near
    if max(mark[box].shape) < 6:
        return None
    return mark, int((np.delete(as_lines, chosen - 1) > 0.3 * as_lines.max()).sum())


def _is_handwriting(colours: np.ndarray, mark: np.ndarray, hole: np.ndarray) -> bool:
    """Whether the mark is a thin line on even paper, unlike the dark parts of a photograph."""
    (box,) = ndimage.find_objects(mark.astype(int))
    size = max(mark[box].shape)
    gaps = ndimage.distance_transform_edt(~mark)
    paper = (gaps > max(1.5, size / 16)) & (gaps < max(3, size / 4)) & ~hole
    is_wide = mark[box].shape[1] > WIDEST * mark[box].shape[0] and not hole.any()
    if is_wide or not paper.any():
        return False
    y, x = np.divide(np.nonzero(paper), size)
    light = np.stack([np.ones(len(x)), x, y, x * x, x * y, y * y], axis=1)  # shadows are smooth
    left = colours[paper] - light @ np.linalg.lstsq(light, colours[paper], rcond=None)[0]
    contrast = np.quantile(np.abs(colours[mark] - np.median(colours[paper], axis=0)).max(1), 0.9)
    clutter = np.quantile(np.abs(left).max(1), 0.75) / contrast
    width = ndimage.distance_transform_edt(mark).max() / size
    return bool(clutter < MOST_CLUTTER and clutter * width < MOST_CLUTTER_BY_WIDTH)


def _inwardness(marks: np.ndarray, count: int) -> np.ndarray:
    """A factor for each mark, which is small if the mark touches the border."""
    border = np.concatenate([marks[0], marks[-1], marks[:, 0], marks[:, -1]])
    return np.where(np.bincount(border, minlength=count + 1)[1:] > 0, 0.02, 1)


def _likeness_to_lines(marks: np.ndarray, count: int) -> np.ndarray:
    """A factor for each mark, which is small if it is nearly a disc, as a blot is."""
    labels = np.arange(1, count + 1)
    radii = ndimage.maximum(ndimage.distance_transform_edt(marks > 0), marks, labels)
    return np.where(np.bincount(marks.ravel())[1:] < 1.6 * np.pi * radii**2, 0.02, 1)


def _holes_beside(mark: np.ndarray, hole: np.ndarray) -> np.ndarray:
    return ndimage.binary_propagation(ndimage.binary_dilation(mark, iterations=3) & hole, mask=hole)


def _whole_box(mark: np.ndarray, hole: np.ndarray) -> tuple[slice, ...]:
    """Where the mark runs into a hole, its box reaches on to a digit's usual proportions."""
    (box,) = ndimage.find_objects(mark.astype(int))
    (height, width), hidden = mark[box].shape, _holes_beside(mark, hole)
    ends = []
    for axis, usual in enumerate((min(SLENDER * width, 2.2 * height), height / SLENDER)):
        start, stop = box[axis].start, box[axis].stop
        inside = np.moveaxis(hidden, axis, 0)[:, box[1 - axis]].max(1)
        room = np.array([np.cumprod(each).sum() for each in (inside[:start][::-1], inside[stop:])])
        before, after = room * np.clip((usual - (stop - start)) / max(1, room.sum()), 0, 1)
        ends.append(slice(start - int(before), stop + int(after)))
    return tuple(ends)


def _in_the_datas_form(mark: np.ndarray, hole: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With MNIST's stroke width, in its box, and with its centre of mass in the middle.

    The second array tells the pixels outside the hole, which moves with the digit.
    """
    box, wanted, margin = _whole_box(mark, hole), STROKE * FINER, 2 * FINER
    fine = np.pad(_fitted(mark[box], BOX * FINER) > 0.2, margin)
    line = centre_line(torch.from_numpy(fine)).numpy()
    width = fine.sum() / max(1, line.sum())
    if width > 1.5 * wanted:
        fine, width = line, 1
    if width < wanted:
        fine = ndimage.distance_transform_edt(~fine) <= (wanted - width) / 2
    hidden = np.pad(_fitted(hole[box], BOX * FINER) > 0.5, margin)
    (inner,) = ndimage.find_objects((fine | hidden).astype(int))
    shades = _fitted(fine[inner], BOX * FINER)
    # What the hole hides is taken to hold as much ink as the rest.
    guessed = np.maximum(
        shades, _fitted(hidden[inner], BOX * FINER) * fine[inner][~hidden[inner]].mean()
    )
    top, left = (round((SIDE + 1) * FINER / 2 - each) for each in ndimage.center_of_mass(guessed))
    sheet = Image.new("F", (SIDE * FINER,) * 2)
    sheet.paste(Image.fromarray(shades), (left, top))
    pixels = (255 * np.asarray(sheet.reduce(FINER))).round().clip(0, 255).astype(np.uint8)

    middles = np.mgrid[:SIDE, :SIDE] * FINER + FINER / 2 - np.reshape([top, left], (2, 1, 1))
    shrunk, grown = max(fine[inner].shape) / (BOX * FINER), max(mark[box].shape) / (BOX * FINER)
    places = [
        (middles[k] * shrunk + inner[k].start - margin) * grown + box[k].start for k in (0, 1)
    ]
    return pixels, ~ndimage.map_coordinates(hole, places, order=0, mode="nearest")


def _fitted(mark: np.ndarray, side: int) -> np.ndarray:
    rows, columns = (max(1, round(each * side / max(mark.shape))) for each in mark.shape)
    picture = Image.fromarray(mark.astype(np.float32))
    shades = np.asarray(picture.resize((columns, rows), Image.Resampling.BILINEAR))
    return shades / (shades.max() or 1)

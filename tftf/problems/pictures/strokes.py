"""A pen's stroke as an observation: a line with some blank beside it, not a band of full ink."""

from itertools import product

import torch
import torch.nn.functional as F
from torch import Tensor

INK = 0.9  # along the middle of a handwritten line, on the scale -1..1
FREE_PIXELS, BLANK_PIXELS = 1, 2  # on each side of the line, in this order
# The blank's noise, as a multiple of the line's. Other strokes may cross that of a part.
BESIDE_A_PART, AROUND_A_WHOLE = 7.5, 3
THICKEST = 0.2  # of the picture; a square of this side fits into no stroke
DIGITS_LIE = (slice(3, 26), slice(5, 23))  # where the middles of MNIST's lines do, of 28×28
# Of the picture: a higher line is as high as MNIST's digits, and a higher shape nearly so.
HIGHEST_LINE, HIGHEST_SHAPE = 0.55, 0.45
LOWEST_DIGIT = 0.33  # a lower drawing is never enlarged unasked
WINDING = 1.2  # a shape's line is that many times as long as it is high
DIGIT_BOX = 18 / 28  # MNIST's digits fill a box of 20 pixels, of which the line's width takes 2


def centre_line(band: Tensor) -> Tensor:
    """(H, W) truth values: the band thinned to one pixel, by Zhang and Suen's (1984) rule."""
    line, (rows, columns) = band.clone(), band.shape
    clockwise = ((0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0), (0, 0))  # from the north
    while True:
        before = line.clone()
        for sides in (((0, 2, 4), (2, 4, 6)), ((0, 2, 6), (0, 4, 6))):
            padded = F.pad(line, (1, 1, 1, 1))
            around = torch.stack([padded[r : r + rows, c : c + columns] for r, c in clockwise])
            count, runs = around.sum(0), (~around & around.roll(-1, 0)).sum(0)
            exposed = ~around[list(sides[0])].all(0) & ~around[list(sides[1])].all(0)
            # With three neighbours at least, a slanted line two pixels wide keeps its length.
            line &= ~((count >= 3) & (count <= 6) & (runs == 1) & exposed)
        if line.equal(before):
            return line | (band & ~widened(line, 5))  # the rule erases a dot


def widened(mask: Tensor, pixels: int) -> Tensor:
    """By steps across the pixels' sides and corners in turn, which is nearly a disc."""
    for step in range(pixels):
        shapes = ((3, 3),) if step % 2 else ((1, 3), (3, 1))
        grown = [F.max_pool2d(mask[None].float(), s, 1, (s[0] // 2, s[1] // 2)) for s in shapes]
        mask = torch.cat(grown).any(0)
    return mask


def are_thin(seen: Tensor) -> bool:
    """Whether these pixels are strokes, and no part of a picture."""
    side = round(THICKEST * len(seen))
    return bool(F.avg_pool2d(seen[None].float(), side, 1).max() < 1)


def _height(ink: Tensor) -> int:
    rows = ink.any(1).nonzero()
    return int(rows[-1] - rows[0]) + 1 if len(rows) else 0


def _is_higher(ink: Tensor, line: float, shape: float) -> bool:
    winds = int(centre_line(ink).sum()) >= WINDING * (_height(ink) - 1)
    return _height(ink) > (shape if winds else line) * len(ink)


def is_too_large_for_a_part(ink: Tensor) -> bool:
    """Whether it is about as high as a digit, or could be one and lies outside their place."""
    line = centre_line(ink)
    if line[DIGITS_LIE].sum() < line.sum():
        return _is_higher(ink, LOWEST_DIGIT, LOWEST_DIGIT)
    return _is_higher(ink, HIGHEST_LINE, HIGHEST_SHAPE)


def is_whole_if_unstated(ink: Tensor) -> bool:
    """The rule for links and run files of version 1, which say neither "whole" nor "part"."""
    return _is_higher(ink, HIGHEST_LINE, LOWEST_DIGIT)


def in_digit_frame(ink: Tensor) -> Tensor:
    """At the size of MNIST's digits and centred by its mass, since the flow knows no others."""
    side, points = len(ink), centre_line(ink).nonzero().float()
    reach = float((points.amax(0) - points.amin(0) + 1).max()) / (DIGIT_BOX * side)
    corners = ((points - points.mean(0)) / reach + side / 2).floor().long()
    framed = torch.zeros_like(ink)
    for step in product((0, 1), repeat=2):  # two pixels wide, as the page's pen draws
        rows, columns = (corners + torch.tensor(step)).clamp(0, side - 1).T
        framed[rows, columns] = True
    return framed


def observe_ink(ink: Tensor, noise: float, whole: bool) -> tuple[Tensor, Tensor]:
    """The values and their noise, each (H, W). The noise is infinite where nothing is observed."""
    line = centre_line(ink)
    blank = ~widened(line, FREE_PIXELS) & ~ink
    if not whole:
        blank &= widened(line, FREE_PIXELS + BLANK_PIXELS)
    noises = torch.full(ink.shape, torch.inf)
    noises[blank], noises[line] = (AROUND_A_WHOLE if whole else BESIDE_A_PART) * noise, noise
    return torch.where(line, INK, -1.0), noises

"""Pictures and masks as people bring them."""

import struct

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFilter, ImageOps

import tftf
from tftf import TFTFError
from tftf.cli import main
from tftf.models.weights import asset_path
from tftf.problems.pictures.reading import CROPPED, NO_DIGIT, SEVERAL, read_sketch, sketch_of
from tftf.problems.pictures.sketch import Sketch

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GREY, COLOUR = (1, 28, 28), (3, 32, 32)
FOUR = [(0.25, 0), (0, 0.6), (0.75, 0.6), (0.55, 0.6), (0.55, 0.15), (0.55, 1)]


def written(paper=(240, 240), ink=20, pen=12, place=(150, 60), size=200, sheet=(480, 340)):
    light = np.tile(np.linspace(*paper, sheet[0]), (sheet[1], 1))
    picture = Image.fromarray(light.astype(np.uint8))
    ImageDraw.Draw(picture).line(
        [(place[0] + size * x, place[1] + size * y) for x, y in FOUR], ink, pen
    )
    return picture


def ink_of(picture):
    return (sketch_of(picture.convert("RGBA"), GREY)[0].colours[0] + 1) / 2


def overlap(first, second):
    return float(torch.minimum(first, second).sum() / torch.maximum(first, second).sum())


PLAIN = ink_of(written())


def test_a_digit_gets_the_box_the_centre_and_the_ink_of_mnists():
    rows = (PLAIN > 0.25).any(1).nonzero()
    places = torch.arange(28.0)
    centre = [float(PLAIN.sum(k) @ places / PLAIN.sum()) for k in (1, 0)]
    assert int(rows[-1] - rows[0]) + 1 in (20, 21)
    assert centre == pytest.approx([14, 14], abs=0.25)
    assert 0.1 < PLAIN.mean() < 0.16  # the data's is 0.13


@pytest.mark.slow
@settings(max_examples=15)
@given(
    st.integers(90, 255), st.floats(0.6, 1), st.floats(0, 0.5), st.integers(3, 10),
    st.integers(80, 200), st.tuples(st.integers(15, 300), st.integers(15, 120)), st.booleans(),
)  # fmt: skip
def test_the_light_the_pen_and_the_place_change_little(light, shade, ink, pen, size, place, chalk):
    picture = written((light, light * shade), int(ink * light * shade), pen, place, size)
    assert overlap(ink_of(ImageOps.invert(picture) if chalk else picture), PLAIN) > 0.65


def ruled():
    picture = written(ink=30)
    for y in range(20, 340, 45):
        ImageDraw.Draw(picture).line([(0, y), (480, y)], 170, 2)
    return picture


def on_a_table():
    table = Image.new("L", (700, 520), 60)
    table.paste(written(), (60, 90))
    return table


def in_a_window():
    shadow = Image.new("RGBA", (560, 420))
    shadow.paste((0, 0, 0, 120), (30, 35, 530, 395))
    shadow = shadow.filter(ImageFilter.GaussianBlur(10))
    shadow.paste(written(), (40, 35))
    return shadow


@pytest.mark.parametrize(
    ("name", "picture"),
    [
        ("ruled.jpg", ruled()),
        ("table.jpg", on_a_table()),
        ("window.png", in_a_window()),
        ("12 bits.tif", Image.fromarray(np.array(written()).astype(np.uint16) * 16)),
        ("16 bits.png", Image.fromarray(np.array(written()).astype(np.uint16) * 257)),
        ("floats.tif", Image.fromarray(np.array(written(), np.float32))),
    ],
)
def test_the_paper_and_the_bit_depth_change_little(tmp_path, name, picture):
    picture.save(tmp_path / name)
    assert overlap((read_sketch(tmp_path / name, GREY).colours[0] + 1) / 2, PLAIN) > 0.75


@pytest.mark.slow
def test_the_command_shows_the_sketch_and_the_samples_show_the_digit(tmp_path, capsys):
    written((110, 80), 15, 4, (20, 20), 90).save(tmp_path / "dim.jpg")
    out = ["--out", str(tmp_path / "run.npz"), "--nodes", "6"]
    assert main(["sample", "mnist", "--observed", str(tmp_path / "dim.jpg"), *out]) == 0
    shown = [line for line in capsys.readouterr().out.splitlines() if line.endswith("|")]
    assert (len(shown), "#######" in "".join(shown)) == (14, True)
    run = tftf.load_run(tmp_path / "run.npz")
    assert tftf.load_problem("mnist", "cpu").class_shares(run)["4"] > 0.8


def test_what_was_left_out_gets_a_line():
    two = written(place=(20, 60))
    two.paste(written().crop((130, 40, 330, 300)), (270, 40))
    aside = written(place=(10, 60), size=120, sheet=(900, 300))
    middle = written(place=(400, 60), size=120, sheet=(900, 300))
    cases = [(two, GREY), (aside, COLOUR), (middle, COLOUR)]
    notes = [sketch_of(picture.convert("RGBA"), shape)[1][-1:] for picture, shape in cases]
    assert notes == [[SEVERAL], [CROPPED], []]


def test_a_result_that_fits_far_worse_than_the_noise_says_so():
    mnist = tftf.load_problem("mnist", "cpu")
    white = Sketch.of(Image.new("RGBA", (28, 28), "white"), GREY)
    run = mnist.sample(white, mnist.settings(particles=2, steps=8))
    assert "times its noise" in mnist.judge(run, white).remark


@pytest.fixture
def photograph(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (32, 32, 3), np.uint8)
    Image.fromarray(pixels).resize((128, 128), Image.Resampling.NEAREST).save(tmp_path / "a.png")
    return tmp_path / "a.png"


@pytest.mark.parametrize("outwards", [False, True])
@pytest.mark.parametrize(
    ("mode", "ground", "paint"),
    [("1", 0, 1), ("L", 0, 1), ("RGB", "black", "white"), ("RGBA", (0, 0, 0, 0), "black"),
     ("RGBA", (0, 0, 0, 0), "white"), ("RGBA", (9, 9, 9, 0), (200, 0, 0, 70)),
     ("RGBA", None, (0, 0, 0, 0))],
)  # fmt: skip
def test_a_mask_means_what_it_does_in_inpainting_tools(
    photograph, tmp_path, mode, ground, paint, outwards
):
    mask = Image.new(mode, (64, 64), ground)
    if ground is None:
        mask = Image.open(photograph).convert(mode).resize(mask.size, Image.Resampling.NEAREST)
    hole = torch.full((32, 32), outwards)
    hole[4:12, 8:24] = not outwards
    mask.paste(paint, mask=Image.fromarray(hole.numpy()).resize(mask.size))
    mask.save(path := tmp_path / "mask.png")
    sketch = read_sketch(photograph, COLOUR, mask=path)
    assert sketch.kept.equal(~hole)
    assert sketch.values.equal(read_sketch(photograph, COLOUR).colours[:, ~hole])
    assert read_sketch(photograph, COLOUR, None, path, "black").kept.equal(hole)


def holed(picture):
    (picture := picture.convert("RGBA")).paste((0, 0, 0, 0), (0, 0, 60, 60))
    return picture


def test_a_layer_in_the_pictures_own_colour_is_ambiguous(tmp_path):
    (plain := Image.new("RGB", (128, 128), "red")).save(tmp_path / "a.png")
    holed(plain).save(tmp_path / "mask.png")
    with pytest.raises(TFTFError, match="may be painted or erased"):
        read_sketch(tmp_path / "a.png", COLOUR, mask=tmp_path / "mask.png")


@pytest.mark.parametrize(
    ("mask", "cause"),
    [
        (Image.new("L", (9, 9)), "only one colour"),
        (Image.new("L", (9, 30)), "of the picture's shape"),
        (Image.linear_gradient("L"), "not black and white"),
        (Image.new("RGB", (9, 9), "red"), "not black and white"),
        (holed(Image.linear_gradient("L")), "no copy of the picture"),
    ],
)
def test_a_mask_that_cannot_serve_is_refused(photograph, tmp_path, mask, cause):
    mask.save(tmp_path / "mask.png")
    with pytest.raises(TFTFError, match=cause):
        read_sketch(photograph, COLOUR, mask=tmp_path / "mask.png")


def masked_four(tmp_path, hole):
    """A faint one in a corner, with its box from (20, 20) to (95, 120)."""
    written((150, 120), 70, 3, (20, 20), 100).save(tmp_path / "four.jpg")
    mask = Image.new("L", (480, 340))
    mask.paste(255, hole)
    mask.save(tmp_path / "mask.png")
    sketch = read_sketch(tmp_path / "four.jpg", GREY, mask=tmp_path / "mask.png", hole="white")
    return (sketch.colours[0] + 1) / 2 * sketch.kept, sketch.kept


def test_a_digit_under_a_mask_is_found_and_the_hole_moves_with_it(tmp_path):
    ink, kept = masked_four(tmp_path, (65, 70, 85, 90))  # where the two lines cross
    assert overlap(ink, PLAIN * kept) > 0.7
    assert 9 <= (~kept).sum() <= 25  # 20 pixels become fewer than 4
    assert PLAIN[~kept].mean() > 0.6


def test_a_digit_whose_end_is_hidden_keeps_room_for_it(tmp_path):
    ink, kept = masked_four(tmp_path, (0, 88, 480, 340))
    assert overlap(ink, PLAIN * kept) > 0.5
    assert (bool(kept[:16].all()), bool(kept[20:].any())) == (True, False)


def test_a_line_wins_over_a_heavier_blot():
    picture = written(ink=60, pen=4)
    ImageDraw.Draw(picture).ellipse((20, 130, 85, 195), 10)
    assert overlap(ink_of(picture), PLAIN) > 0.75


@pytest.mark.parametrize("side", [28, 64, 300])
@pytest.mark.parametrize("name", ["celebahq", "cifar10", ""])
def test_a_picture_without_a_digit_is_refused(name, side):
    picture = Image.open(asset_path(f"{name}-icon", ".png")) if name else Image.new("L", (9, 9), 99)
    with pytest.raises(TFTFError, match=NO_DIGIT):
        sketch_of(picture.convert("RGBA").resize((side, side)), GREY)


def profile_of(space, tags):
    """The least that ICC version 2 asks for."""
    start, table, body = 132 + 12 * len(tags), struct.pack(">I", len(tags)), b""
    for name, content in tags.items():
        table += struct.pack(">4sII", name, start + len(body), len(content))
        body += content
    header = struct.pack(
        ">I4xI4s4s4s12x4s", start + len(body), 2 << 24, b"mntr", space, b"XYZ ", b"acsp"
    )
    return header.ljust(128, b"\0") + table + body


LINEAR = struct.pack(">4s4xI", b"curv", 0)
P3 = {
    b"r": (0.5151, 0.2412, -0.0011),
    b"g": (0.2920, 0.6922, 0.0419),
    b"b": (0.1571, 0.0666, 0.7841),
}
P3_TO_SRGB = np.array([[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]])
LINEAR_P3 = profile_of(
    b"RGB ",
    {key + b"TRC": LINEAR for key in P3}
    | {
        key + b"XYZ": struct.pack(">4s4x3i", b"XYZ ", *(round(65536 * x) for x in xyz))
        for key, xyz in P3.items()
    },
)


@pytest.mark.parametrize(
    ("mode", "name"),
    [("RGB", "a.jpg"), ("RGB", "a.tif"), ("RGBA", "a.png"), ("P", "a.png"), ("L", "a.png")],
)
def test_a_colour_profile_is_applied(mode, name, tmp_path):
    stored = np.array([90, 90, 90] if mode == "L" else [153, 51, 102])
    icc = profile_of(b"GRAY", {b"kTRC": LINEAR}) if mode == "L" else LINEAR_P3
    picture = Image.new("RGB", (64, 64), tuple(stored)).convert(mode)
    (holed(picture) if mode == "RGBA" else picture).save(tmp_path / name, icc_profile=icc)
    sketch = read_sketch(tmp_path / name, COLOUR)
    expected = 255 * (1.055 * (P3_TO_SRGB @ stored / 255) ** (1 / 2.4) - 0.055)
    assert np.array(sketch.picture)[-1, -1, :3] == pytest.approx(expected, abs=2)
    assert bool(sketch.seen.all()) == (mode != "RGBA")


def test_a_damaged_profile_is_named(tmp_path):
    Image.new("RGB", (64, 64)).save(tmp_path / "a.png", icc_profile=LINEAR_P3[:99])
    with pytest.raises(TFTFError, match="damaged colour profile"):
        read_sketch(tmp_path / "a.png", COLOUR)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photograph_is_upright_though_another_tag_is_mistyped(orientation, photograph, tmp_path):
    entries = [(0x112, 3, 1, orientation), (0x11A, 2, 2, ord("x"))]  # a resolution as text
    for name, count in (("sound.jpg", 1), ("odd.jpg", 2)):
        table = b"".join(struct.pack("<HHII", *each) for each in entries[:count])
        exif = b"Exif\0\0II*\0" + struct.pack("<IH", 8, count) + table + bytes(4)
        Image.open(photograph).save(tmp_path / name, exif=exif)
    upright = ImageOps.exif_transpose(Image.open(tmp_path / "sound.jpg")).convert("RGBA")
    assert read_sketch(tmp_path / "odd.jpg", COLOUR) == sketch_of(upright, COLOUR)[0]


def test_a_long_drawing_is_reduced_before_it_is_padded(tmp_path, monkeypatch):
    picture = Image.new("RGBA", (12_000, 600))
    ImageDraw.Draw(picture).line([(100, 100), (11_900, 500)], "black", 60)
    picture.save(tmp_path / "long.png")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 8_000_000)  # Pillow then refuses a larger crop
    assert read_sketch(tmp_path / "long.png", GREY).ink.any(0).sum() >= 19

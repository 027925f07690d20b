import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from tftf.lab.training.objectives import FlowMatching, Focus, Retouch


def test_the_exact_velocity_has_no_flow_matching_loss():
    image = torch.full((64, 1, 2, 2), 0.7)
    objective, rng = FlowMatching(0.0, 1.0), torch.Generator().manual_seed(0)
    assert objective(lambda x, t: (0.7 - x) / (1 - t[:, None, None, None]), image, None, rng) < 1e-9
    assert objective(lambda x, t: 0 * x, image, None, rng) == pytest.approx(1.49, abs=0.3)


def test_a_focus_weighs_an_error_by_its_place_and_keeps_the_scale():
    objective = FlowMatching(0.0, 1.0, Focus(row=0.75, radius=0.05, gain=7))

    def loss(wrong):
        error = torch.zeros(10, 10)
        error[wrong] = 1

        def flow(x, t):  # exact for a black image, but for the error
            return error - x / (1 - t[:, None, None, None])

        return float(objective(flow, torch.zeros(4, 3, 10, 10), None, torch.Generator()))

    assert loss(...) == pytest.approx(1)
    # Pixel (7, 4) lies one radius from the centre.
    assert loss((7, 4)) / loss((0, 0)) == pytest.approx(1 + 6 * np.exp(-0.5), rel=1e-4)


def photographs(count):
    return 2 * torch.rand(count, 3, 16, 16, generator=torch.Generator().manual_seed(0)) - 1


@given(st.integers(1, 7), st.integers(0, 1000), st.floats(0, 1), st.floats(0, 1), st.floats(0, 1))
def test_a_retouch_stays_in_range_and_follows_from_its_seed(count, seed, tint, saturation, cover):
    images, retouch = photographs(count), Retouch(tint, saturation, blur=1.5, cover=cover)
    first, second = (retouch(images, torch.Generator().manual_seed(seed)) for _ in range(2))
    assert torch.equal(first, second)
    assert first.abs().max() <= 1 + 1e-6
    assert torch.equal(images, photographs(count))


def test_a_retouch_blends_a_gaussian_blur_into_every_third_image():
    images = photographs(3)
    change = Retouch(0, 0, blur=1.5, cover=0)(images, torch.Generator().manual_seed(0)) - images
    blurred = ndimage.gaussian_filter(images[0], 1.5, mode="mirror", radius=3, axes=(1, 2))
    whole = torch.from_numpy(blurred) - images[0]
    share = float(change[0].norm() / whole.norm())
    assert 0.01 < share < 1
    torch.testing.assert_close(change[0], share * whole)
    assert change[1:].abs().max() < 1e-6


def test_a_retouch_covers_a_square_of_every_second_image():
    retouch = Retouch(0, 0, blur=1.5, cover=0.25)
    covered = (retouch(torch.ones(40, 3, 16, 16), torch.Generator().manual_seed(0)) == 0).all(1)
    areas = covered.sum((1, 2))
    assert areas[::2].min() >= 2 * 2  # at a corner
    assert areas[::2].max() == 4 * 4
    assert not areas[1::2].any()

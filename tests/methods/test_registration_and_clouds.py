import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from landchange.core.methods.clouds import CLOUD, SHADOW, find_clouds
from landchange.core.methods.registration import agreed_offset, measure_offset
from scipy import ndimage
from support.skies import clouded

from scripts.landscape import BANDS, simulate

GROUND = simulate(200).reflectance[0]


@settings(max_examples=8, deadline=None)
@given(st.floats(-8, 8), st.floats(-8, 8))
def test_a_shift_by_scipy_is_measured_to_a_tenth_of_a_pixel(x, y):
    offset = measure_offset(GROUND[2:4], ndimage.shift(GROUND[2:4], (0, y, x), mode="reflect") * 1.3 + 0.05)
    assert offset.is_reliable and (offset.x, offset.y) == pytest.approx((-x, -y), abs=0.1)


def test_a_shared_hole_does_not_hold_the_dates_together():
    dates = GROUND[2:4].copy(), ndimage.shift(GROUND[2:4], (0, 0, 1.5), mode="reflect")
    for date in dates:
        date[:, ::40] = date[:, :, 17::33] = np.nan
    assert measure_offset(*dates).x == pytest.approx(-1.5, abs=0.15)


def test_unrelated_flat_and_tiny_images_give_no_shift():
    others = (simulate(200, seed=1).reflectance[0][2:4, ::-1].swapaxes(1, 2), np.ones((2, 200, 200)))
    assert not any(measure_offset(GROUND[2:4], other).needs_correcting for other in others)
    assert measure_offset(GROUND[:, :40], GROUND[:, :40]).windows == 0


def test_windows_must_agree():
    assert not agreed_offset([(1, 0), (1.1, 0), (5, 3), (-7, 2), None]).is_reliable
    assert agreed_offset([(1, 0), (1.1, 0), (0.9, 0), (22, 3)]).needs_correcting
    assert not agreed_offset([(0.2, 0.2)] * 5).needs_correcting


@pytest.mark.parametrize("scale", [1, 10_000])
def test_cloud_and_its_shadow_are_found_on_their_own_date(scale):
    after, cloud, shadow = clouded(GROUND)
    found = find_clouds(GROUND * scale, after * scale, BANDS)
    assert not found[0].any() and (found[1][cloud] == CLOUD).all() and (found[1][shadow] == SHADOW).mean() > 0.9
    assert not found[1][~ndimage.binary_dilation(cloud | shadow, iterations=12)].any()


@pytest.mark.parametrize("is_cloudy", [False, True])
def test_new_roofs_and_burns_are_not_screened(is_cloudy):
    after = clouded(GROUND)[0] if is_cloudy else GROUND.copy()
    after[:, 170:182, 20:35] = 0.6
    after[:, 160:190, 60:95] = np.array([0.035, 0.045, 0.055, 0.08, 0.15, 0.17])[:, None, None]
    assert not find_clouds(GROUND, after, BANDS)[:, 160:190, 20:95].any()

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import SceneInput
from scipy import ndimage
from support.data import real
from support.files import band_names, read, stack

from scripts.landscape import BANDS


def test_a_moved_scene_is_put_back(land, tmp_path):
    ground = ndimage.gaussian_filter(land.reflectance[0], (0, 1, 1))
    moved = stack(tmp_path / "m.tif", ndimage.shift(ground, (0, -0.6, 2.3), mode="nearest"))
    result = jobs.coregister(moved, stack(tmp_path / "r.tif", ground), tmp_path / "o.tif")
    assert (result.shift_x, result.shift_y) == pytest.approx((-2.3, 0.6), abs=0.08)
    assert band_names(tmp_path / "o.tif") == list(BANDS)
    assert np.abs(read(tmp_path / "o.tif") - ground)[:, 5:-5, 5:-5].mean() < 0.001


def test_a_small_shift_and_an_unknown_one_leave_the_values_alone(land, tmp_path):
    reference = stack(tmp_path / "r.tif", land.reflectance[0])
    noise = np.random.default_rng(0).random(land.reflectance[0].shape, np.float32)
    for values, is_known in ((land.reflectance[1], True), (noise, False)):
        result = jobs.coregister(stack(tmp_path / "m.tif", values), reference, tmp_path / "o.tif")
        assert (read(tmp_path / "o.tif") == values).all() and (result.shift_x is not None) == is_known
    assert "could not be measured" in result.warnings[-1]


def test_the_real_shift_between_two_sentinel_2_dates():
    later, earlier = (SceneInput(real(f"slovenia-s2/toa_2015-{day}.tif")) for day in ("09-09", "07-11"))
    result = jobs.coregister(later, earlier)
    assert np.hypot(result.shift_x, result.shift_y) == pytest.approx(1, abs=0.25)

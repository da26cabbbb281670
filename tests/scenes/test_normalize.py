import numpy as np
from landchange.core import jobs
from support.files import band_names, read, stack

from scripts.landscape import BANDS


def test_normalize_recovers_gain_and_offset(land, tmp_path):
    dates = stack(tmp_path / "a.tif", land.reflectance[0]), stack(tmp_path / "b.tif", land.reflectance[1] * 500 + 30)
    fits = jobs.normalize(*dates, tmp_path / "o.tif").fits
    np.testing.assert_allclose(fits.column("gain"), 1 / 500, rtol=0.01)
    np.testing.assert_allclose(read(tmp_path / "o.tif"), land.reflectance[1], atol=0.005)
    assert band_names(tmp_path / "o.tif") == list(BANDS)

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import SceneInput
from landchange.core.scenes.opening import open_scene
from support.files import band_names, box, features, read, write
from support.products import FOREST_DN, sentinel2

from scripts.landscape import BANDS, CLEAR, CLOUD, write_product


@pytest.mark.parametrize(
    "options", [{}, {"extent": (500_030, 4_999_850, 500_150, 4_999_970)}, {"mask": features([box(1, 0, 5, 4)])}]
)
@pytest.mark.parametrize("buffer", [0, 1])
def test_a_vrt_equals_the_geotiff_and_both_describe_themselves(tmp_path, options, buffer):
    quality, values = np.full((6, 6), CLEAR), FOREST_DN.copy()
    quality[1, 1:4], values[3, 3, 3], values[2, 3, 2] = (CLOUD, CLEAR | 16, 1), 0, 65535
    given = SceneInput(write_product(tmp_path / "in", values, "20200615", quality), buffer=buffer)
    for name in ("o.tif", "p.vrt"):
        jobs.importscene(given, tmp_path / name, **options)
        scene = open_scene("INPUT", tmp_path / name)
        assert (scene.sensor, scene.level, scene.level_is_stated, scene.sun) == ("oli", "sr", True, (140, 55))
        assert band_names(tmp_path / name) == list(BANDS)
    np.testing.assert_allclose(read(tmp_path / "p.vrt"), read(tmp_path / "o.tif"), atol=1e-6)


def test_a_vrt_of_mixed_resolutions(tmp_path):
    for name in ("o.tif", "p.vrt"):
        jobs.importscene(sentinel2(tmp_path / "in", -1000), tmp_path / name)
    np.testing.assert_allclose(read(tmp_path / "p.vrt"), read(tmp_path / "o.tif"), atol=1e-6)


def test_dark_object_subtraction_by_hand(tmp_path):
    path = write(tmp_path / "a.tif", np.array([[[0.08, 0.2]], [[0.3, 0.05]]], np.float32), ["red", "nir"])
    jobs.importscene(SceneInput(path, level="toa"), tmp_path / "o.tif", correction="DOS")
    np.testing.assert_allclose(read(tmp_path / "o.tif")[:, 0], [[0.01, 0.13], [0.26, 0.01]], atol=1e-6)


def test_imported_digital_numbers_stay_digital_numbers(tmp_path):
    numbers = write(tmp_path / "dn.tif", np.random.default_rng(0).integers(30, 90, (6, 20, 20), np.uint8))
    jobs.importscene(jobs.SceneInput(numbers, sensor="etm"), tmp_path / "o.tif")
    with pytest.raises(jobs.InputError, match="EVI needs reflectance"):
        jobs.indices(tmp_path / "o.tif", tmp_path / "evi.tif", indices="EVI")

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError, SceneInput
from osgeo import gdal
from support.data import real
from support.files import read, write

from scripts.landscape import smooth_field


@pytest.mark.parametrize("dem_crs", [None, "EPSG:4326"])
def test_terrain_shading_is_removed(tmp_path, dem_crs):
    dem = write(tmp_path / "dem.tif", (60 * smooth_field(np.random.default_rng(0), (100, 100), 40)).astype(np.float32))
    slope, aspect = (
        np.radians(
            read(gdal.DEMProcessing(str(tmp_path / f"{k}.tif"), dem, k, computeEdges=True) and tmp_path / f"{k}.tif")
        )
        for k in ("slope", "aspect")
    )
    cos_i = np.cos(slope) * 0.5 + np.sin(slope) * np.sqrt(0.75) * np.cos(np.radians(150) - aspect)
    scene = write(tmp_path / "a.tif", (0.2 * (cos_i + 0.6)).astype(np.float32), ["nir"])
    if dem_crs:
        gdal.Warp(
            dem := str(tmp_path / "other.tif"),
            str(tmp_path / "dem.tif"),
            dstSRS=dem_crs,
            xRes=1e-4,
            yRes=1e-4,
            resampleAlg="cubic",
            dstNodata=-9999,
        )
    ((_, c, before, after),) = jobs.topocorrect(
        scene, dem, tmp_path / "o.tif", sun_azimuth=150, sun_elevation=30
    ).table.rows
    assert c == pytest.approx(0.6, abs=0.03) and before > 0.99
    np.testing.assert_allclose(read(tmp_path / "o.tif")[3:-3, 3:-3], 0.22, atol=0.012 if dem_crs else 0.001)
    with pytest.raises(InputError, match="SUN_AZIMUTH: a.tif does not say"):
        jobs.topocorrect(scene, dem, tmp_path / "o.tif")


def test_slopes_on_a_geographic_grid_are_in_metres(tmp_path):
    place = {"transform": (10, 0.001, 0, 60.005, 0, -0.001), "crs": "EPSG:4326"}
    dem = write(tmp_path / "dem.tif", np.tile(np.arange(10, dtype=np.float32) * 55.8, (10, 1)), **place)  # 45 degrees
    scene = write(tmp_path / "a.tif", np.full((10, 10), 0.2, np.float32), ["nir"], **place)
    jobs.topocorrect(scene, dem, None, sun_azimuth=270, sun_elevation=30, illumination=tmp_path / "i.tif")
    np.testing.assert_allclose(read(tmp_path / "i.tif"), np.cos(np.radians(15)), atol=1e-3)


def test_november_loses_its_terrain_shading(tmp_path):
    scene = SceneInput(real("landsat-july-nov-dem/nov5.tif"), sensor="etm")
    result = jobs.topocorrect(
        scene, real("landsat-july-nov-dem/dem.tif"), tmp_path / "o.tif", sun_azimuth=159.5, sun_elevation=26.2
    )
    name, _, before, after = result.table.rows[4]
    assert name == "swir1" and before == pytest.approx(0.73, abs=0.015) and abs(after) < 0.1

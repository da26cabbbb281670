import sqlite3
from contextlib import closing

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import Run
from osgeo import ogr
from scipy import ndimage
from support.files import centre, records, write


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_patches_equal_scipys_and_are_valid(tmp_path, ending):
    rng = np.random.default_rng(0)
    sectors, strength = (
        (rng.random((40, 50)) < 0.58) * rng.choice([1, 5, 5], (40, 50)),
        rng.random((40, 50), np.float32),
    )
    paths = write(tmp_path / "s.tif", sectors.astype(np.uint8)), write(tmp_path / "m.tif", strength)
    jobs.patches(paths[0], tmp_path / f"p.{ending}", magnitude=paths[1], min_area=0.27, run=Run(block_size=7))
    numbered, count = ndimage.label(sectors)
    expected = [
        (int(own.sum()), int(np.bincount(sectors[own]).argmax()), round(float(strength[own].mean(dtype=float)), 5))
        for own in (numbered == n + 1 for n in range(count))
        if own.sum() >= 3
    ]
    found = records(tmp_path / f"p.{ending}")
    assert sorted((p["pixels"], p["sector"], round(list(p.values())[5], 5)) for p in found) == sorted(expected)
    assert all(p["shape"].IsValid() and p["shape"].Area() == pytest.approx(1e4 * p["area_ha"]) for p in found)


def test_split_patches_hold_one_sector_each(tmp_path):
    sectors = np.array([[1, 1, 1, 5, 5, 5, 0, 2], [1, 1, 3, 5, 5, 5, 0, 0]], np.uint8)
    jobs.patches(write(tmp_path / "s.tif", sectors), tmp_path / "p.gpkg", min_area=0.18, split=True)
    assert [(p["sector"], p["pixels"]) for p in records(tmp_path / "p.gpkg")] == [(1, 5), (5, 7)]


@pytest.mark.parametrize("side", [0, 2, 20, 160])
def test_a_geopackages_index_and_counts_are_sound(tmp_path, side):
    dots = np.zeros((160, 160), np.uint8)
    dots[:side:2, :side:2] = 1
    jobs.patches(write(tmp_path / "s.tif", dots), tmp_path / "it's.gpkg")
    with closing(sqlite3.connect(tmp_path / "it's.gpkg")) as database:
        assert database.execute("SELECT rtreecheck(?)", ("rtree_it's_geom",)).fetchone() == ("ok",)
    dataset = ogr.Open(str(tmp_path / "it's.gpkg"), 1)
    layer = dataset.GetLayer(0)
    assert layer.GetFeatureCount() == dots.sum()
    layer.SetSpatialFilterRect(*centre(0, 9), *centre(9, 0))
    assert len(list(layer)) == dots[:10, :10].sum()
    if side:
        assert layer.GetExtent() == (500000, 500000 + 30 * (side - 1), 5000000 - 30 * (side - 1), 5000000)
        layer.DeleteFeature(1)
        assert len(list(layer)) == dots[:10, :10].sum() - 1

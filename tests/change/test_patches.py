import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import Run
from scipy import ndimage
from support.files import records, write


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

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError, SceneInput
from support.data import real
from support.files import (
    band_names,
    read,
    stack,
    uniform,
)


def test_indices_by_hand(tmp_path):
    scene = stack(tmp_path / "a.tif", uniform([0.03, 0.05, 0.03, 0.35, 0.15, 0.06]))
    jobs.indices(scene, tmp_path / "i.tif", indices="ndmi,TCW,0")
    assert band_names(tmp_path / "i.tif") == ["NDMI", "TCW", "NDVI"]
    np.testing.assert_allclose(read(tmp_path / "i.tif")[:, 0, 0], [0.4, -0.0626, 0.32 / 0.38], atol=1e-4)
    with pytest.raises(InputError, match="INDICES: NDWI has two meanings"):
        jobs.indices(scene, tmp_path / "i.tif", indices="NDWI")


@pytest.mark.parametrize("date", ["20170703", "20190723"])
def test_ndvi_and_msavi_equal_sen2rs(tmp_path, date):
    folder = f"sentinel2-barbellino-pair/S2A2A_{date}*"
    jobs.indices(SceneInput(real(f"{folder}BOA_10.tif"), sensor="msi"), tmp_path / "o.tif", indices="NDVI,MSAVI")
    expected = [read(real(f"{folder}_{name}_10.tif")) / 1e4 for name in ("NDVI", "MSAVI2")]
    np.testing.assert_allclose(read(tmp_path / "o.tif"), expected, atol=1.1e-4)

import numpy as np
import pytest
from landchange.core import jobs
from support.files import read, write
from support.series import MONTHLY


@pytest.mark.parametrize("monthly_rain", [False, True])
def test_trend_and_rainfall_on_another_grid(tmp_path, monthly_rain):
    wet = np.array([3.0, 1, 4, 1, 5, 9, 2, 6])
    ndvi = np.stack([0.2 + 0.01 * np.arange(8), 0.1 + 0.05 * wet], axis=1)[:, None].repeat(12, axis=0)
    amounts = (wet * 100).repeat(12) / 12 if monthly_rain else wet * 100
    names = [f"{1982 + n // 12}-{n % 12 + 1:02}" if monthly_rain else str(1982 + n) for n in range(len(amounts))]
    rain = write(
        tmp_path / "rain.tif",
        np.tile(amounts[:, None, None], (1, 4, 4)),
        names,
        transform=(13, 1, 0, 47, 0, -1),
        crs="EPSG:4326",
    )
    files = {name: tmp_path / f"{name}.tif" for name in ("integral", "slope", "p_value", "trend", "correlation")}
    result = jobs.seriestrend(write(tmp_path / "a.tif", ndvi), rainfall=rain, **MONTHLY, **files)
    first = [read(files[name]).ravel()[0] for name in ("integral", "slope", "p_value", "trend")]
    assert first == pytest.approx([2.4, 0.12, 2 / 40320, 2]) and result.rising_ha == 0.09
    assert read(files["correlation"])[0, 1] == pytest.approx(1)

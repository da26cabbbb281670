import numpy as np
import pytest
from landchange.core.jobs import RasterInput
from support.files import write
from support.fixtures import dates, land, pair, sahel  # noqa: F401


@pytest.fixture
def strata(tmp_path):
    values = np.repeat([0, 5, 9, 255], [700, 200, 100, 200]).astype(np.uint8).reshape(30, 40)
    return RasterInput(write(tmp_path / "map.tif", values, nodata=255), classes={5: ("Loss", "")})

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError
from osgeo import gdal
from support.files import band_names, read, write


def ndvi(tmp_path, name, values):
    return write(tmp_path / f"{name}.tif", np.array([values], np.float32), ["NDVI"])


def validity(path):
    dataset = gdal.Open(str(path))
    return list(dataset.GetRasterBand(1).GetMaskBand().ReadRaster())


@pytest.mark.parametrize(
    ("options", "gain"),
    [
        ({}, [51, 204, 51]),
        ({"reverse": True}, [204, 51, 204]),
        ({"scheme": "12-"}, [51, 204, 0]),
        ({"scheme": "1-2"}, [51, 0, 204]),
        ({"scheme": "-12"}, [0, 51, 204]),
        ({"scheme": "112"}, [51, 51, 204]),
        ({"scheme": "122"}, [51, 204, 204]),
    ],
)
def test_schemes_by_hand(tmp_path, options, gain):
    dates = ndvi(tmp_path, "a", [0.2, 0.8, 0, 0.5]), ndvi(tmp_path, "b", [0.8, 0.2, 0, np.nan])
    jobs.composite(*dates, tmp_path / "o.tif", stretch="0,1", classes=tmp_path / "c.tif", **options)
    assert read(tmp_path / "o.tif")[:, 0, 0].tolist() == gain
    assert validity(tmp_path / "o.tif") == [255, 255, 255, 0]  # black is a colour, not nodata
    assert read(tmp_path / "c.tif").tolist() == [[3, 7, 1, 255]]


def test_three_dates_and_a_series_share_stretch_and_area(tmp_path):
    first, middle, last = (ndvi(tmp_path, n, row) for n, row in enumerate(([0, 0.1], [0.4, np.nan], [1, 0.3])))
    options = {"between": [middle], "stretch": (0, 1)}
    jobs.composite(first, last, tmp_path / "o.tif", scheme="123", series_folder=tmp_path / "all", **options)
    assert read(tmp_path / "o.tif")[:, 0, 0].tolist() == [0, 102, 255]
    pairs = sorted((tmp_path / "all").glob("*.tif"))
    assert [read(path)[:2, 0, 0].tolist() for path in pairs] == [[0, 102], [102, 255], [0, 255]]
    assert [validity(path) for path in pairs] == [[255, 0]] * 3
    with pytest.raises(InputError, match="BETWEEN: the three-date scheme needs one"):
        jobs.composite(first, last, tmp_path / "o.tif", scheme="123")


def test_false_colour_and_the_default_stretch(dates, land, tmp_path):
    result = jobs.composite(*dates, tmp_path / "o.tif", false_after=tmp_path / "f.tif")
    red, nir = land.reflectance[:, 2][:, ~land.cloud], land.reflectance[:, 3][:, ~land.cloud]
    expected = np.percentile((nir - red) / (nir + red), [2, 98])
    assert (result.stretch_min, result.stretch_max) == pytest.approx(expected, abs=1e-3)
    assert band_names(tmp_path / "f.tif") == ["nir", "swir1", "red"]
    image = read(tmp_path / "f.tif").astype(int)
    assert (image[0] - image[2])[(land.covers[1] == 2) & ~land.cloud].min() > 80  # forest is red

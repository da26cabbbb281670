"""Real scenes that the tests of several algorithms use."""

import numpy as np
from landchange.core import jobs
from landchange.core.jobs import SceneInput
from osgeo import gdal

from .data import real
from .files import band_names, read


def taizhou():
    return real("taizhou/2000TM"), real("taizhou/2003TM")


def imported(tmp_path, pattern, name="o.tif", **settings):
    jobs.importscene(SceneInput(real(pattern), **settings), tmp_path / name)
    return dict(zip(band_names(tmp_path / name), read(tmp_path / name)))


def polygon_pixels(tmp_path, where):
    canvas = gdal.Translate(str(tmp_path / "burnt.tif"), real("rstoolbox-lsat/*B1.TIF"), scaleParams=[[0, 255, 0, 0]])
    gdal.Rasterize(canvas, real("rstoolbox-lsat/*.gpkg"), burnValues=[1], where=where)
    del canvas
    return read(tmp_path / "burnt.tif") == 1


def monthly_years(pattern):
    """As (years, 12, rows, columns), with the settings that date the file."""
    values = read(real(pattern)).astype(float)
    if "3g" in pattern:
        return values[12:].reshape(-1, 12, 2, *values.shape[1:]).max(axis=2), {
            "start": "1981-07-01",
            "step": "half-month",
        }
    if "modis" in pattern:
        months = np.array([name[1:8] for name in band_names(real(pattern))])
        return np.array(
            [[values[months == f"{y}.{m:02}"].max(axis=0) for m in range(1, 13)] for y in range(2001, 2012)]
        ) / 1e4, {}
    return values.reshape(-1, 12, *values.shape[1:]), {}

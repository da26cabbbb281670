"""The series' distances pixel by pixel with scipy, for the first rows of a stack: `INPUT ROWS OUTPUT`."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from osgeo import gdal
from scipy import linalg
from scipy.spatial.distance import mahalanobis

from scripts.geotiff import write


def series_distances(years: Any, smoothing: int = 4) -> Any:
    """From (years, months, rows, columns). NaN for a pixel with a gap or a singular archive."""
    result = np.full((len(years) - smoothing, *years.shape[2:]), np.nan)
    for row, column in np.ndindex(*years.shape[2:]):
        archive = years[:, :, row, column]
        covariance = np.cov(archive.T)
        if np.isfinite(covariance).all() and np.linalg.eigvalsh(covariance)[0] > 1e-8:
            inverse, mean = linalg.inv(covariance), archive.mean(axis=0)
            for year in range(len(result)):
                result[year, row, column] = mahalanobis(
                    archive[year : year + smoothing + 1].mean(axis=0), mean, inverse
                )
    return result


if __name__ == "__main__":
    dataset, rows = gdal.Open(sys.argv[1]), int(sys.argv[2])
    stored = np.frombuffer(dataset.ReadRaster(0, 0, dataset.RasterXSize, rows), np.int16)
    write(
        sys.argv[3],
        series_distances(stored.reshape(-1, 12, rows, dataset.RasterXSize)[:, [0, 1, 2, 3, 5, 6, 7, 8]] / 1e4),
    )

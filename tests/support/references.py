"""Plain per-pixel references built on scipy."""

import numpy as np
from scipy import linalg
from scipy.spatial.distance import mahalanobis


def series_distances(years, smoothing=4):
    """From (years, months, rows, columns). NaN for a pixel with a gap or a singular archive."""
    result = np.full((len(years) - smoothing, *years.shape[2:]), np.nan)
    for row, column in np.ndindex(*years.shape[2:]):
        archive = years[:, :, row, column]
        covariance = np.cov(archive.T)
        if np.isfinite(covariance).all() and linalg.eigvalsh(covariance)[0] > 1e-8:
            inverse, mean = linalg.inv(covariance), archive.mean(axis=0)
            for year in range(len(result)):
                result[year, row, column] = mahalanobis(
                    archive[year : year + smoothing + 1].mean(axis=0), mean, inverse
                )
    return result

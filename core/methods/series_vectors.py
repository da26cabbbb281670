"""Change vectors over a long series (after Lambin & Strahler 1994). Arrays are (years, months, pixels)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .change_vectors import NODATA

LEAST_ARCHIVE_YEARS = 3
NO_SIGN = -32768
FLAT_VARIANCE = 1e-8  # NDVI is stored to four decimals at best, so a smaller variance is rounding
RIDGE = 0.01**2  # about the noise of a monthly NDVI composite


def trailing_mean(years: Array, before: int) -> Array:
    """Each year averaged with the `before` years ahead of it, so the first `before` years drop out."""
    count = len(years) - before
    total = years[:count].copy()
    for start in range(1, before + 1):
        total += years[start : start + count]
    return total / (before + 1)


class Archive:
    """Each pixel's own mean and covariance, over the years in which it has every month."""

    def __init__(self, years: Array) -> None:
        complete = ~np.isnan(years.sum(axis=1))
        self.count = complete.sum(axis=0)
        is_whole = complete.all()
        known = years if is_whole else np.where(complete[:, None], years, 0)
        self.mean = known.sum(axis=0) / np.where(self.count >= LEAST_ARCHIVE_YEARS, self.count, np.nan)
        self._deviations = known - self.mean if is_whole else (known - self.mean) * complete[:, None]

    def covariance(self) -> Array:
        """(months, months, pixels); only the lower triangle is filled."""
        months = self._deviations.shape[1]
        result = np.zeros((months, months, len(self.count)))
        for row in range(months):
            np.einsum(
                "yp,ymp->mp", self._deviations[:, row], self._deviations[:, : row + 1], out=result[row, : row + 1]
            )
        return result / np.maximum(self.count - 1, 1)

    def squared_mahalanobis(self, years: Array) -> tuple[Array, Array]:
        """Squared distances as (years, pixels), and which pixels had to be regularised.

        An archive with under months + 2 years is shrunk towards its diagonal, and gets RIDGE added to each variance. A
        month that is flat, or follows from the others, gets the variance RIDGE. All else is left exact.
        """
        covariance = self.covariance()
        months = len(covariance)
        short = self.count < months + 2
        if short.any():
            identity = np.eye(months)[:, :, None]
            shrinkage = months / (months + self.count[short])
            covariance[:, :, short] = covariance[:, :, short] * (1 - shrinkage * (1 - identity)) + RIDGE * identity
        factor, flat = _cholesky(covariance)
        weak = (short | flat) & (self.count >= LEAST_ARCHIVE_YEARS)
        whitened = years - self.mean
        for row in range(months):
            whitened[:, row] -= np.einsum("mp,ymp->yp", factor[row, :row], whitened[:, :row])
            whitened[:, row] /= factor[row, row]
        return np.einsum("ymp,ymp->yp", whitened, whitened), weak


def _cholesky(covariance: Array) -> tuple[Array, Array]:
    """Lower factors of all pixels at once, and which had a flat direction. LAPACK would stop at the first of those."""
    factor = np.zeros_like(covariance)
    any_flat = np.zeros(covariance.shape[2], bool)
    for column in range(len(covariance)):
        rest = covariance[column:, column] - np.einsum("rmp,mp->rp", factor[column:, :column], factor[column, :column])
        flat = rest[0] <= FLAT_VARIANCE
        any_flat |= flat
        rest[0, flat] = RIDGE
        factor[column:, column] = rest / np.sqrt(rest[0])
    return factor, any_flat


def signs(difference: Array) -> Array:
    """-1, 0 or 1 as int16, and NO_SIGN for NaN. Rounding error is no difference."""
    result = (difference > 1e-9).astype(np.int16) - (difference < -1e-9)
    result[np.isnan(difference)] = NO_SIGN
    return result


def persistence(classes: Array, directions: Array, class_count: float, direction_count: float) -> Array:
    """Direction x class over a run of years given as (years, pixels), or 0 where either does not persist.

    A class persists in at least `class_count` years, a direction in more than `direction_count`. A pixel with too few
    valid years for either is NO_SIGN. Where two classes qualify, the more frequent wins, and then the bigger.
    """
    valid = classes != NODATA
    kept, most = np.zeros((2, classes.shape[1]), np.int16)
    for level in range(int((classes * valid).max(initial=0)) + 1):
        count = _count(classes == level)
        kept[(count >= class_count) & (count >= most)] = level
        np.maximum(most, count, out=most)
    sign = (_count(directions == 1) > direction_count).astype(np.int16) - (_count(directions == -1) > direction_count)
    result, years = kept * sign, _count(valid)
    result[(years < class_count) | (years <= direction_count)] = NO_SIGN
    return result


def _count(flags: Array) -> Array:
    return flags.sum(axis=0, dtype=np.int16)

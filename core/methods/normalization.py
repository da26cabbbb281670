"""Matching one date's radiometry to the other's (Canty & Nielsen 2008), and whether that is safe."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .change_vectors import magnitude
from .statistics import Scatter

INVARIANT_SHARE = 0.1
_LEAST_INVARIANT = 100


@dataclass(frozen=True, eq=False)
class BandFits:
    """Per band, reference = gain x subject + offset, with the correlation and the error over the pixels used."""

    gains: Array
    offsets: Array
    correlations: Array
    errors: Array
    pixels: int

    def apply(self, subject: Array) -> Array:
        return subject * self.gains[:, None] + self.offsets[:, None]


def match_moments(reference: Array, subject: Array) -> BandFits:
    """Give each band of (bands, n) pixels the reference's mean and standard deviation.

    Over invariant pixels this is the reduced major axis: like orthogonal regression it allows for noise on both dates,
    and unlike it, it does not depend on their units. A constant band is only shifted.
    """
    gains, offsets, correlations, errors = np.zeros((4, len(reference)))
    for band, (target, source) in enumerate(zip(reference, subject)):
        scatter = Scatter.of(np.array([target, source]))
        variances = np.diag(scatter.products)
        varies = (variances > 1e-14 * scatter.count * scatter.mean**2).all()
        gains[band] = math.sqrt(variances[0] / variances[1]) if varies else 1.0
        offsets[band] = scatter.mean[0] - gains[band] * scatter.mean[1]
        correlations[band] = scatter.correlation(0, 1) if varies else math.nan
        errors[band] = math.sqrt(np.mean((source.astype(np.float64) * gains[band] + offsets[band] - target) ** 2))
    return BandFits(gains, offsets, correlations, errors, reference.shape[1])


def match_invariant(reference: Array, subject: Array, chi_square: Array, share: float = INVARIANT_SHARE) -> BandFits:
    """Fit over the `share` of the pixels that are least likely to have changed."""
    share = min(1.0, max(share, _LEAST_INVARIANT / chi_square.size))
    # Exact copies differ by rounding alone, and must not be picked by it: that would leave a single cover type.
    invariant = chi_square <= max(np.quantile(chi_square, share), 1e-3)
    return match_moments(reference[:, invariant], subject[:, invariant])


def diagnose_shift(before: Array, after: Array, fits: BandFits) -> str:
    """What a normalisation would remove from two reflectance scenes, given as (bands, n).

    `none`: nothing that matters. `partial`: real change, since other ground stayed as it was. `calibration`: a shift
    of everything that one gain and offset for all bands nearly explain. `scene-wide`: a shift of everything that
    alters the shape of the spectrum, as drought and leaf fall do.
    """
    raw, residual = magnitude(after - before), magnitude(fits.apply(after) - before)
    typical = float(np.median(residual))
    if np.median(raw) <= 1.5 * typical + 1e-6:
        return "none"
    if np.mean((raw <= 2 * typical + 1e-6) & (residual > 2 * raw) & (residual > 2 * typical)) > 0.02:
        return "partial"
    later = after.mean(axis=1, dtype=np.float64)
    earlier = later * fits.gains + fits.offsets
    terms = np.column_stack([earlier, np.ones_like(earlier)])
    gain, offset = np.linalg.lstsq(terms, later, rcond=None)[0]
    reshaped = np.linalg.norm(later - gain * earlier - offset) / max(np.linalg.norm(earlier), 1e-9)
    return "calibration" if reshaped < 0.1 and 0.7 < gain < 1.45 else "scene-wide"

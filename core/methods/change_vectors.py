"""Change vector analysis (Rahman & Mesev 2019; Siwe & Koch 2008). A vector is after minus before, as (k, ...)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .linear import sum_of_squares

NODATA = 255
MOST_SECTOR_COMPONENTS = 7  # 2^7 sectors still fit in a byte beside 0 and NODATA


def magnitude(vectors: Array) -> Array:
    return np.sqrt(sum_of_squares(vectors))


def direction(vectors: Array) -> Array:
    """For two components, degrees counter-clockwise from +x as (1, ...); otherwise cosines. NaN for a zero vector."""
    length = magnitude(vectors)
    with np.errstate(all="ignore"):
        if len(vectors) != 2:
            return vectors / length
        degrees = np.degrees(np.arctan2(vectors[1], vectors[0]))
        degrees += (degrees < 0) * degrees.dtype.type(360)
        degrees[degrees >= 360] = 0  # a tiny negative angle rounds up to 360
        return np.where(length > 0, degrees, degrees.dtype.type(np.nan))[None]


def sector_codes(vectors: Array) -> Array:
    """1 + the signs read as a binary number, first component highest. Zero is no increase."""
    codes = np.zeros(vectors.shape[1:], np.uint8)
    for component in vectors:
        codes += codes
        codes += (component > 0).view(np.uint8)
    codes += 1
    return codes


def levels(values: Array, breaks: Sequence[float]) -> Array:
    """How many breaks each value is strictly above; NODATA for NaN.

    Breaks are rounded to the values' type, so that a stored 0.1 is not above a break of 0.1.
    """
    result = np.isnan(values).view(np.uint8) * np.uint8(NODATA)
    kind = np.result_type(values.dtype, np.float32).type
    for limit in breaks:
        result += (values > kind(limit)).view(np.uint8)
    return result


def signed_levels(values: Array, breaks: Sequence[float]) -> Array:
    """Levels of the size of a difference: 1 to n for a loss, n + 1 to 2n for a gain."""
    result = levels(np.abs(values), breaks)
    result += ((values > 0) & (result > 0)).view(np.uint8) * np.uint8(len(breaks))
    return result


def sided_levels(values: Array, losses: Sequence[float], gains: Sequence[float]) -> Array:
    """As `signed_levels`, with their own rising sizes for each side."""
    rise = levels(values, gains)
    result = np.maximum(levels(-values, losses), rise)
    result += ((rise > 0) & (rise < NODATA)).view(np.uint8) * np.uint8(len(losses))
    return result


def plausible_range(index: Array) -> tuple[float, float]:
    """Minimum and maximum of an index, ignoring values outside -1 to 1. (inf, -inf) if there are none."""
    plausible = np.where(np.abs(index) <= 1, index, index.dtype.type(np.nan))
    return float(np.fmin.reduce(plausible, None, initial=np.inf)), float(
        np.fmax.reduce(plausible, None, initial=-np.inf)
    )

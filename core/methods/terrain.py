"""Illumination and the C-correction (Teillet et al. 1982)."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from .statistics import Scatter


def pixel_gradients(heights: Array) -> tuple[Array, Array]:
    """Rise per column and per row by Horn's method, from heights with a margin of one pixel.

    A missing neighbour is mirrored through the centre, so that the edge of a DEM keeps its slope.
    """
    rows, columns = heights.shape[0] - 2, heights.shape[1] - 2
    centre = heights[1:-1, 1:-1]

    def rise(down: int, across: int) -> Array:
        ahead = heights[1 + down : 1 + down + rows, 1 + across : 1 + across + columns]
        behind = heights[1 - down : 1 - down + rows, 1 - across : 1 - across + columns]
        step = ahead - behind
        if np.isnan(step).any():
            step = np.where(np.isnan(step), 2 * np.fmax(ahead - centre, centre - behind), step)
        return step

    along_row, along_column = rise(0, 1), rise(1, 0)
    falling, rising = rise(1, 1), rise(-1, 1)
    np.copyto(falling, along_row + along_column, where=np.isnan(falling))
    np.copyto(rising, along_row - along_column, where=np.isnan(rising))
    void = centre * 0
    return (2 * along_row + falling + rising) / 8 + void, (2 * along_column + falling - rising) / 8 + void


def illumination(rise_east: Array, rise_north: Array, azimuth: float, elevation: float) -> Array:
    """The cosine of the sun's angle of incidence. Angles are degrees, the azimuth clockwise from north."""
    azimuth, elevation = math.radians(azimuth), math.radians(elevation)
    towards_sun = rise_east * math.sin(azimuth) + rise_north * math.cos(azimuth)
    return (math.sin(elevation) - towards_sun * math.cos(elevation)) / np.sqrt(1 + rise_east**2 + rise_north**2)


def c_parameter(scatter: Scatter) -> float:
    """c = a / m of band = a + m cos i, from the scatter of (cos i, band). Infinite, for no correction, unless m > 0."""
    variance, covariance = scatter.products[0]
    if variance <= 1e-12 * scatter.count or covariance <= 0:
        return math.inf
    return float(scatter.mean[1] * variance / covariance - scatter.mean[0])


def c_correct(band: Array, cos_i: Array, c: float, elevation: float) -> Array:
    """band x (cos z + c) / (cos i + c). Nodata where the model leaves under a twentieth of level ground's light."""
    if math.isinf(c):
        return band + cos_i * 0
    level, lit = math.sin(math.radians(elevation)) + c, cos_i + c
    with np.errstate(all="ignore"):
        return np.where((lit > 0.05 * level) & (level > 0), band * level / lit, band.dtype.type(np.nan))

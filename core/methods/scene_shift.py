"""A change of vegetation that most of a scene shares, as in drought and leaf fall."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .indices import normalized_difference
from .normalization import is_one_gain_and_offset
from .surface import Surface, index_name, vegetation_bands

_LEAST_STEP, _LARGE_STEP = 0.1, 0.2  # in NDVI; gains that differ by a tenth between bands move it by 0.05
_LEAST_MOISTURE_STEP = 0.05


@dataclass(frozen=True)
class SceneShift:
    """`median` is the change in the index of `bands`, and `step` the change, with its sign, that most land passed."""

    bands: tuple[str, str]
    median: float
    step: float

    @property
    def index_name(self) -> str:
        return index_name(self.bands)

    def passed(self, change: Array) -> Array:
        """Where a change in the index goes beyond `step`."""
        return change < self.step if self.step < 0 else change > self.step


def find_scene_shift(before: Array, after: Array, surfaces: Sequence[Surface]) -> SceneShift | None:
    """From the land pixels of both dates as (bands, n), as they are stored.

    Greenness and moisture must move together, in a way that one gain and offset for all bands do not explain.
    """
    bands = list(surfaces[0].bands)
    pair = vegetation_bands(bands)
    if pair is None:
        return None

    def median_change(first: str, second: str) -> float:
        earlier, later = (normalized_difference(d[bands.index(first)], d[bands.index(second)]) for d in (before, after))
        change = later - earlier
        return float(np.median(change[np.isfinite(change)])) if np.isfinite(change).any() else 0.0

    median = median_change(*pair)
    sign = 1 if median > 0 else -1
    if abs(median) <= _LEAST_STEP or ("swir1" in bands and sign * median_change("nir", "swir1") < _LEAST_MOISTURE_STEP):
        return None
    if len(bands) > 2 and is_one_gain_and_offset(before.mean(axis=1, dtype=float), after.mean(axis=1, dtype=float)):
        return None
    if not any(surface.is_clear for surface in surfaces):  # haze alone moves NDVI, so it must move without it too
        without_haze = surfaces[1].index(after, pair) - surfaces[0].index(before, pair)
        if sign * float(np.median(without_haze)) <= _LEAST_STEP:
            return None
    return SceneShift(pair, median, sign * (_LARGE_STEP if abs(median) > _LARGE_STEP else _LEAST_STEP))

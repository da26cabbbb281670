"""The kind of a change, in plain words, from how indices moved. Whether there is a change is decided elsewhere."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .comparison import Comparison
from .neighbourhood import smooth, trim
from .surface import VISIBLE, burn_bands, first_of, vegetation_bands, water_bands

VEGETATION_LOSS, VEGETATION_GAIN, BURN, NEW_WATER, LOST_WATER, BUILT, OTHER = range(1, 8)
SEVERITY_BREAKS = (
    0.1,
    0.27,
    0.44,
    0.66,
)  # dNBR at which low, moderate-low, moderate-high and high begin (Key & Benson 2006)
GREEN = 0.3  # NDVI of sparse vegetation
CLEAR_STEP = 0.08  # in NDVI
_BURN_STEP = 0.15  # in NBR
_MOST_BURNT_NBR = 0.15
# Shares of the land's typical infrared value, which is a reflectance of about 0.25.
_BRIGHTER = 0.06
_GREY = 0.45  # blue over the brightest infrared band; soil has under 0.4, and concrete over 0.5


def tellable_kinds(bands: Sequence[str]) -> list[int]:
    """The kinds that these bands can tell apart."""
    has_vegetation = vegetation_bands(bands) is not None
    kinds = {
        VEGETATION_LOSS: has_vegetation,
        VEGETATION_GAIN: has_vegetation,
        BURN: has_vegetation and burn_bands(bands) is not None,
        NEW_WATER: water_bands(bands) is not None,
        LOST_WATER: water_bands(bands) is not None,
        BUILT: has_vegetation,
        OTHER: True,
    }
    return [kind for kind, is_told in kinds.items() if is_told]


def looks_charred(pixels: Comparison) -> Array:
    """Where nir fell by more than red and swir1 rose. Clearing and drying lay bare brighter ground."""
    rises = [np.subtract(*pixels.planes(name)[::-1]) for name in ("nir", "red", "swir1") if name in pixels.bands]
    return (rises[0] < 0) & (sum(rises[1:], rises[0]) < 0)


def kinds_of_change(pixels: Comparison, margin: int) -> Array:
    """Each pixel's kind, as if it had changed. The block has a margin of at least 1, which is dropped."""
    kinds = np.full(trim(pixels.before[0], margin).shape, OTHER, np.uint8)

    def mark(kind: int, where: Array) -> None:
        np.copyto(kinds, np.uint8(kind), where=where)

    def around(values: Array) -> Array:
        return smooth(trim(values, margin - 1), 1)

    if vegetation_bands(pixels.bands):
        step, (was, now) = around(pixels.greening), (trim(date, margin) for date in pixels.greenness)
        short = first_of(pixels.bands, *VISIBLE)
        rise = around(np.subtract(*pixels.planes(short)[::-1]))
        infrared = np.maximum(*(pixels.planes(name)[1] for name in ("nir", first_of(pixels.bands, "swir1", "nir"))))
        is_grey = trim(pixels.planes(short)[1] > _GREY * infrared, margin)
        mark(VEGETATION_GAIN, step > CLEAR_STEP)
        mark(VEGETATION_LOSS, step < -CLEAR_STEP)
        is_bare = (now < GREEN) & (step < CLEAR_STEP)
        mark(BUILT, is_bare & (rise > _BRIGHTER) & (is_grey | (was < GREEN)))
        if pair := burn_bands(pixels.bands):
            before, after = pixels.indices(pair)
            is_burnt = trim(looks_charred(pixels) & (after < _MOST_BURNT_NBR), margin) & (rise < 2 * _BRIGHTER)
            mark(BURN, is_burnt & (around(before - after) > _BURN_STEP) & (was > GREEN / 2))
    mark(NEW_WATER, trim(pixels.water.came, margin))
    mark(LOST_WATER, trim(pixels.water.went, margin))
    return kinds

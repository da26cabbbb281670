"""The one rule by which a ready-made index, or a date of a series, becomes values from -1 to 1."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..raster.files import BandInfo, Ranges, RasterFile
from .probing import stored_sample

MODIS_FILL = -3000.0
_MOST_INDEX = 1.5
_USUAL_FILLS = (0.0, -1.0, -0.3, -0.2, -0.9999)  # as index values
_LEAST_FILL_SHARE = 0.005
_MAY_BE_THOUSANDS = (
    "its values stay under 1,000, and are taken as an index x 10,000. If they are x 1,000, pass SCALE=0.001, and for "
    "x 100 SCALE=0.01."
)


@dataclass
class IndexReader:
    """Decides file by file. `scale`, `offset` and `nodata` are the user's. `notes` and `warnings` gather."""

    scale: float | None = None
    offset: float | None = None
    nodata: float | None = None
    notes: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    _highest: float = 0.0
    _whole_scales: dict[str, float] = field(default_factory=dict)

    def bands_of(self, file: RasterFile, bands: Sequence[BandInfo]) -> list[BandInfo]:
        """Calibrated, with fill and anything beyond -1 to 1 as nodata. Raises InputError if the scale is unknown."""
        stated = [replace(band, scale=1 / band.scale) if band.scale >= 100 else band for band in bands]  # a divisor
        if self.scale is not None or self.offset is not None:
            own = self.offset
            stated = [replace(b, scale=self.scale or b.scale, offset=b.offset if own is None else own) for b in stated]
        elif not stated[0].is_scaled or stated[0].data_type.startswith("Float"):
            scale = self._scale_of(file, stated)
            stated = [replace(band, scale=scale, offset=0.0) for band in stated] if scale else stated
        return [replace(band, nodata=band.nodata + self._fill_of(band)) for band in stated]

    def _fill_of(self, band: BandInfo) -> Ranges:
        low, high = sorted((end - band.offset) / band.scale for end in (-1.0001, 1.0001))
        fills = [MODIS_FILL] * math.isclose(band.scale, 1e-4, rel_tol=1e-3) + [self.nodata] * (self.nodata is not None)
        return ((-math.inf, low), (high, math.inf), *((fill, fill) for fill in fills if fill is not None))

    def _scale_of(self, file: RasterFile, bands: Sequence[BandInfo]) -> float:
        """0 where the file's own is right. Files of one integer type share one."""
        kind = bands[0].data_type
        if kind in self._whole_scales:
            return self._whole_scales[kind]
        values = stored_sample(file, *bands[:: max(1, len(bands) // 23) | 1], size=2000).ravel()
        values = values[np.isfinite(values) & (values != 0) & (values != MODIS_FILL) & (values != self.nodata)]
        values = values[(values > -9999) & (values != 32767) & (values != 65535)]
        size = float(np.median(np.abs(values))) if values.size else 0.0
        if size <= _MOST_INDEX:
            return 1.0 if size * bands[0].scale < 1e-3 * size else 0.0  # floats that kept the tags of their integers
        if bands[0].is_scaled:
            return 0.0
        if kind == "Byte" or (values.max() <= 255 and len(bands) > 1) or size > 10_000:
            cause = f"the values of {file.name} (typically {size:g}) are neither NDVI nor NDVI x 10,000"
            raise InputError("SCALE", cause, "Pass SCALE and OFFSET to bring them to -1 to 1.")
        self.notes["The values are an index x 10,000, and are divided by that. -3000 is fill."] = None
        self._highest = max(self._highest, float(values.max()))
        self.warnings[_MAY_BE_THOUSANDS] = None
        if self._highest > 1000:
            del self.warnings[_MAY_BE_THOUSANDS]
            self._whole_scales.update({} if kind.startswith("Float") else {kind: 1e-4})
        return 1e-4


def suspect_fill(values: Array) -> float | None:
    """A usual fill value that is common among these index values, while those beside it are not."""
    known = values[np.isfinite(values)]
    for fill in _USUAL_FILLS:
        distance = np.abs(known - fill)
        same = np.count_nonzero(distance < 1e-6)
        if _LEAST_FILL_SHARE * known.size < same < known.size and np.count_nonzero(distance < 0.03) < 1.2 * same:
            return fill
    return None


def comes_and_goes(values: Array, fill: float) -> bool:
    """Whether the pixels of a series, as (dates, n), that hold `fill` jump in and out of it, as masked cloud does."""
    is_fill = np.abs(values - fill) < 1e-6
    flips = np.count_nonzero(np.diff(is_fill, axis=0), axis=0)
    return bool(flips.any() and np.median(flips[flips > 0]) >= 4)

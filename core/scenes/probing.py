"""A quick look at a band's stored values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..raster.files import BandInfo, RasterFile
from ..raster.sampling import sample_pixels
from ..raster.sources import FileBands
from ..run import Run

PROBE_PIXELS, PROBE_BUDGET = 20_000, 400_000


def stored_sample(file: RasterFile, *bands: BandInfo, size: int = PROBE_PIXELS) -> Array:
    """As (bands, n), unscaled, with NaN for nodata. A single band gives (n,)."""
    source = FileBands(file, [replace(band, scale=1.0, offset=0.0) for band in bands], "float64")
    with np.errstate(all="ignore"):
        values = sample_pixels(source, size, Run(workers=1), size * PROBE_BUDGET // PROBE_PIXELS, False).values
    return values[0] if len(bands) == 1 else values

"""Quality bands: what their values mean, and a source that applies them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..arrays import Array
from ..raster import handles
from ..raster.align import on_grid
from ..raster.files import BandInfo, RasterFile
from ..raster.grid import Window
from ..raster.sources import FileBands, Source

CONDITIONS = ("cloud", "shadow", "cirrus", "snow", "saturation", "water", "none")
DEFAULT_CONDITIONS = CONDITIONS[:5]
MOST_BUFFER = 100
CLEAR, FLAGGED, CLOUDY, FILL = 0, 1, 2, 3  # only CLOUDY is buffered
_BUFFERED = ("cloud", "shadow", "cirrus")

Tests = tuple[tuple[int, int], ...]  # a value matches where value & mask == wanted, for any (mask, wanted)


def _bits(*positions: int) -> Tests:
    return tuple((1 << position, 1 << position) for position in positions)


def _high(position: int) -> Tests:
    return ((3 << position, 3 << position),)


def _values(*values: int) -> Tests:
    return tuple((0xFFFF, value) for value in values)


# fmt: off
SCHEMES: dict[str, Mapping[str, Tests]] = {
    "QA_PIXEL": {"fill": _bits(0), "cloud": _bits(1, 3), "cirrus": _bits(2), "shadow": _bits(4), "snow": _bits(5),
                 "water": _bits(7)},
    "BQA": {"fill": _bits(0, 1), "saturation": _bits(2, 3), "cloud": _bits(4), "shadow": _high(7), "snow": _high(9),
            "cirrus": _high(11)},
    "BQA_PRECOLLECTION": {"fill": _bits(0, 1, 2), "water": _high(4), "snow": _high(10), "cirrus": _high(12),
                          "cloud": _high(14)},
    "PIXEL_QA": {"fill": _bits(0), "water": _bits(2), "shadow": _bits(3), "snow": _bits(4), "cloud": _bits(5),
                 "cirrus": _high(8)},
    "CFMASK": {"fill": _values(255), "water": _values(1), "shadow": _values(2), "snow": _values(3),
               "cloud": _values(4)},
    "FMASK": {"fill": _values(255), "cloud": _bits(1, 2), "shadow": _bits(3), "snow": _bits(4), "water": _bits(5)},
    "SCL": {"fill": _values(0), "saturation": _values(1), "shadow": _values(3), "water": _values(6),
            "cloud": _values(8, 9), "cirrus": _values(10), "snow": _values(11)},
    "QA60": {"cloud": _bits(10), "cirrus": _bits(11)},
    "MSK_CLASSI_OPAQUE": {"cloud": _bits(0)},
    "MSK_CLASSI_CIRRUS": {"cirrus": _bits(0)},
    "MSK_CLASSI_SNOW_ICE": {"snow": _bits(0)},
}
# fmt: on
SATURATION_BANDS = {"QA_RADSAT": -1, "RADSAT_QA": 0}  # added to a band's number, this gives its bit
QUALITY_NAMES = (*SCHEMES, *SATURATION_BANDS)


@dataclass(frozen=True)
class QualityBand:
    scheme: str
    file: RasterFile
    info: BandInfo

    def tests(self, conditions: Collection[str], band_numbers: Sequence[str]) -> dict[int, Tests]:
        """The tests for each grade, lowest grade first. Saturation flags count only for the bands in use."""
        if self.scheme in SATURATION_BANDS:
            bits = [int(number) + SATURATION_BANDS[self.scheme] for number in band_numbers if number.isdigit()]
            return {FLAGGED: _bits(*bits)} if "saturation" in conditions and bits else {}
        graded: dict[int, Tests] = {}
        for name, tests in SCHEMES[self.scheme].items():
            if name == "fill" or name in conditions:
                grade = FILL if name == "fill" else CLOUDY if name in _BUFFERED else FLAGGED
                graded[grade] = graded.get(grade, ()) + tests
        return dict(sorted(graded.items()))


def grades(flags: Array, tests: Mapping[int, Tests]) -> Array:
    """CLEAR, FLAGGED, CLOUDY or FILL for each uint16 quality value."""
    result = np.zeros(flags.shape, np.uint8)
    for grade, rules in tests.items():
        single_bits = sum({mask for mask, wanted in rules if mask == wanted and not mask & (mask - 1)})
        found = flags & np.uint16(single_bits) != 0
        for mask, wanted in rules:
            if mask & ~single_bits or mask != wanted:
                found |= flags & np.uint16(mask) == wanted
        np.maximum(result, found.view(np.uint8) * np.uint8(grade), out=result)
    return result


class Grades(Source):
    """A quality band's grades. Its nodata tag is ignored, since tools often tag a value that means clear."""

    def __init__(self, band: QualityBand, tests: Mapping[int, Tests]) -> None:
        self._band, self._tests = FileBands(band.file, [band.info]), tests
        super().__init__(band.file.grid, 1, self._band.blocks)

    def as_bytes(self, window: Window) -> Array:
        """Of a window inside the grid. Clear skies and fill come in whole windows, which give a single pixel."""
        stored = self._band.stored(window)[0]
        if stored.dtype.kind == "f":  # re-saved products
            usable = np.abs(stored) < 2**16
            flags = np.where(usable, stored, 0).astype(np.int32).astype(np.uint16)
            return np.where(usable, grades(flags, self._tests), np.uint8(FILL if FILL in self._tests else CLEAR))
        is_even = stored.min() == stored.max()
        return grades((stored[:1, :1] if is_even else stored).astype(np.uint16, copy=False), self._tests)

    def fill(self, window: Window, out: Array) -> None:
        out[:] = self.as_bytes(window)


class Screened(Source):
    """Bands with NaN wherever a quality band objects, or within `buffer` pixels of cloud, cirrus and shadow."""

    def __init__(self, parameter: str, bands: Source, quality: Sequence[Grades], buffer: int) -> None:
        blocks = [*bands.blocks, *(block for source in quality for block in source.blocks)]
        super().__init__(bands.grid, bands.count, blocks, bands.dtype)
        self._parameter, self._bands, self._buffer = parameter, bands, buffer
        self._quality = [on_grid(source, bands.grid, nearest=True) for source in quality]

    def fill(self, window: Window, out: Array) -> None:
        around = window.grown(self._buffer)
        worst = reduce(np.maximum, (self._grades(source, around) for source in self._quality))
        own = worst[window.within(around)] if self._buffer else worst
        clear = own == CLEAR
        if self._buffer:
            clear &= ~_dilate(worst == CLOUDY, self._buffer)
        seen, kept = (int(np.count_nonzero(flags)) * (window.size // own.size) for flags in (own < FILL, clear))
        handles.count(self._parameter, "seen", seen)
        handles.count(self._parameter, "masked", seen - kept)
        if not kept:
            out.fill(np.nan)  # nothing needs decoding
            return
        self._bands.fill(window, out)
        if kept < window.size:
            out += np.where(clear, np.float32(0), np.float32(np.nan))

    def _grades(self, source: Source, window: Window) -> Array:
        return source.as_bytes(window) if isinstance(source, Grades) and not self._buffer else source.read(window)[0]


def _dilate(flags: Array, radius: int) -> Array:
    """Grow by a square, and drop the margin of `radius`."""
    for _ in range(2):
        reach = 1
        while reach < 2 * radius + 1:
            step = min(reach, 2 * radius + 1 - reach)
            flags = flags[step:] | flags[:-step]
            reach += step
        flags = flags.T
    return flags

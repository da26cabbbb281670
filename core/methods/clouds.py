"""Cloud and its shadow in scenes that have no quality band, found by comparing two dates.

Cloud brightens blue at least as much as the other bands, which bare soil does not. White roofs do, so a bright patch
must also fade at its edges, cast a shadow, or be larger than any roof. A shadow must lie where a cloud casts it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .neighbourhood import grow
from .regions import label_image
from .surface import VISIBLE, first_of

CLEAR, CLOUD, SHADOW = 0, 1, 2
CELL_METRES = 30.0  # finer images are averaged to about this
# Brightening in blue, as a share of the land's typical infrared value, which is a reflectance of about 0.25.
_THIN, _THICK, _OPAQUE = 0.1, 0.25, 0.5
_LARGEST_ROOF_HECTARES = 50.0
_WIDEST_FRINGE = 180.0  # metres of thin cloud around thick
_MOST_RED, _MOST_INFRARED = 1.5, 1.6  # times the brightening in blue; soil passes 2 in both
# The share of a patch's brightening that is lost in one cell. Cumulus has 0.3 to 0.45, and building land 0.35 to 1.
_SOFT_EDGE, _SHARP_EDGE = 0.28, 0.5
_DIM, _DARK = 0.8, 0.62  # of the usual infrared value; in full shadow, skylight leaves about a third
_NEAREST_SHADOW, _FURTHEST_SHADOW = 120.0, 8000.0  # metres
_SHADOW_CONTRAST = 0.35  # the dark share under the cast shape, less that around it


def screening_bands(bands: Sequence[str]) -> list[str]:
    """The bands that `find_clouds` reads, shortest first. Empty where there is no visible or no infrared one."""
    visible, infrared = first_of(bands, *VISIBLE), [name for name in ("nir", "swir1") if name in bands]
    return (
        list(dict.fromkeys([visible, *(["red"] if "red" in bands else []), *infrared])) if visible and infrared else []
    )


@dataclass(frozen=True, eq=False)
class _Date:
    """Planes above their dark level, as shares of the land's infrared value."""

    short: Array
    red: Array
    infrared: list[Array]

    @classmethod
    def of(cls, values: Array, bands: Sequence[str], valid: Array) -> _Date:
        planes = {name: values[bands.index(name)] for name in screening_bands(bands)}
        known = {name: plane[valid][:: max(1, valid.size // 200_000)] for name, plane in planes.items()}
        infrared = [name for name in planes if name not in VISIBLE]
        zero = max(0.0, min(float(np.quantile(part, 0.001)) for part in known.values()))
        unit = max(float(np.quantile(known[infrared[0]], 0.75)) - zero, 1e-30)
        visible = [(planes[name] - float(np.quantile(known[name], 0.1))) / unit for name in planes if name in VISIBLE]
        return cls(visible[0], visible[-1], [(planes[name] - zero) / unit for name in infrared])


def find_clouds(before: Array, after: Array, bands: Sequence[str], metres: float = CELL_METRES) -> Array:
    """CLEAR, CLOUD or SHADOW for each date as (2, rows, columns), with a margin of one cell.

    The dates are (bands, rows, columns) on any scale, with NaN for nodata, and a cell is `metres` wide.
    """
    found = np.zeros((2, *before.shape[1:]), np.uint8)
    valid = np.isfinite(before).all(axis=0) & np.isfinite(after).all(axis=0)
    if not screening_bands(bands) or valid.sum() < 100:
        return found
    dates = [_Date.of(values, list(bands), valid) for values in (before, after)]
    for flags, date, other in zip(found, dates, dates[::-1]):
        cloud, shadow = _screen(date, other, valid, metres)
        flags[grow(shadow, 1) & valid] = SHADOW
        flags[grow(cloud, 1) & valid] = CLOUD
    return found


def _screen(date: _Date, other: _Date, valid: Array, metres: float) -> tuple[Array, Array]:
    rise = np.nan_to_num(date.short - np.maximum(other.short, 0))
    thick = _Patches((rise > _THICK) & _is_bright(date, valid))
    is_white = thick.sums(date.red - other.red) < _MOST_RED * thick.sums(rise)
    is_white &= thick.sums(date.infrared[-1] - other.infrared[-1]) < _MOST_INFRARED * thick.sums(rise)
    level, steepness, core_cells = _shapes(thick, rise, metres)
    is_opaque = is_white & (level > _OPAQUE)
    is_huge = core_cells * metres**2 / 1e4 > _LARGEST_ROOF_HECTARES
    likely = thick.select(is_opaque & (is_huge | (steepness < _SHARP_EDGE)))
    if not likely.any():
        return likely, likely
    cloud = thick.select(is_opaque & (is_huge | (steepness < _SOFT_EDGE)))
    dim, dark = _darkness(date, other, valid & ~likely)
    offset = _shadow_offset(likely & (rise > level[thick.labels] / 2), dark, valid & ~likely, metres)
    if offset is not None:
        back = -offset[0], -offset[1]
        has_shadow = thick.sums(grow(_moved(dark, *back), 1)) > 0.5 * thick.sums()
        may_have = thick.sums(_moved(dim | thick.flags | ~valid, *back, outside=True)) > 0.3 * thick.sums()
        cloud |= thick.select(is_white & has_shadow) | (likely & thick.select(may_have))
    thin = rise > _THIN
    for _ in range(round(_WIDEST_FRINGE / metres)):
        cloud |= grow(cloud, 1) & thin
    if offset is None:
        return cloud, np.zeros_like(cloud)
    return cloud, _shadows(cloud, dark, valid, offset) | (dim & _moved(cloud, *offset))


def _is_bright(date: _Date, valid: Array) -> Array:
    """Cloud is no darker in the infrared than the land around it, where muddy water and most paving are."""
    return np.logical_and.reduce([plane > 0.9 * np.quantile(plane[valid], 0.4) for plane in date.infrared])


class _Patches:
    """The connected patches of some flags. Figures by patch start with one for all that lies outside."""

    def __init__(self, flags: Array) -> None:
        self.flags = flags
        self.labels, self._count = label_image(flags)

    def sums(self, values: Array | None = None, where: Array | None = None) -> Array:
        """Of `values`, or else of cells, in each patch or its part `where`."""
        inside = self.flags if where is None else self.flags & where
        weights = None if values is None else np.nan_to_num(values[inside])
        return np.bincount(self.labels[inside], weights, self._count + 1)

    def means(self, values: Array, where: Array) -> Array:
        return self.sums(values, where) / np.maximum(self.sums(None, where), 1)

    def select(self, wanted: Array) -> Array:
        return wanted[self.labels] & self.flags


def _shapes(thick: _Patches, rise: Array, metres: float) -> tuple[Array, Array, Array]:
    """By patch: the brightening of its core, the share of that lost in one cell at its edge, and the core's cells.

    A patch under about 150 m wide has no core, and a brightening of 0.
    """
    core = ~grow(~thick.flags, 2 if metres < 2 * CELL_METRES else 1)
    level = thick.means(rise, core)
    padded = np.pad(rise, 1, "edge")
    lowest = np.minimum.reduce([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]])
    half = np.maximum(level / 2, _THICK).astype(rise.dtype)[thick.labels]
    step = thick.means(rise - lowest, (rise > half) & (lowest <= half))
    return level, step / np.maximum(level, _THICK), thick.sums(None, core)


def _darkness(date: _Date, other: _Date, clear: Array) -> tuple[Array, Array]:
    """Where every infrared band is dim beside most land, and where it is dark and was not so on the other date.

    A burn is neither, since swir1 stays bright.
    """
    dim, dark = clear.copy(), clear.copy()
    for own, theirs in zip(date.infrared, other.infrared) if clear.any() else ():
        usual, their_usual = (float(np.median(plane[clear])) for plane in (own, theirs))
        expected = theirs * (usual / (their_usual or 1))
        is_halved = own < expected / 2  # bright ground in shadow is no darker than most land
        dim &= (own < _DIM * usual) | is_halved
        dark &= ((own < _DARK * usual) & (own < _DIM * expected)) | is_halved
    return dim, dark


def _moved(flags: Array, down: int, across: int, outside: bool = False) -> Array:
    height, width = flags.shape
    result = np.full(flags.shape, outside)
    if abs(down) < height and abs(across) < width:
        rows, columns = (np.s_[max(n, 0) : size + min(n, 0)] for n, size in ((down, height), (across, width)))
        result[rows, columns] = flags[max(-down, 0) : height - max(down, 0), max(-across, 0) : width - max(across, 0)]
    return result


def _shadow_offset(cloud: Array, dark: Array, clear: Array, metres: float) -> tuple[int, int] | None:
    """Rows and columns from the clouds to their shadows, if a move lays them on dark ground and their rims off it."""
    reach = min(int(_FURTHEST_SHADOW / metres), max(cloud.shape) // 2)
    shape = tuple(-(-(size + reach) // 64) * 64 for size in cloud.shape)
    spectrum = np.fft.rfft2(np.where(clear, dark - dark[clear].mean(), 0), shape)
    spectrum *= np.fft.rfft2(cloud, shape).conj()
    steps = np.arange(-reach, reach + 1)
    match = np.fft.irfft2(spectrum, shape)[np.ix_(steps, steps)]
    match[np.hypot(steps[:, None], steps) * metres < _NEAREST_SHADOW] = -np.inf
    down, across = (int(steps[n]) for n in np.unravel_index(match.argmax(), match.shape))
    cast = _moved(cloud, down, across)
    under, rim = cast & clear, grow(cast, 4) & ~grow(cast, 1) & clear
    is_cast = under.any() and rim.any() and dark[under].mean() - dark[rim].mean() > _SHADOW_CONTRAST
    return (down, across) if is_cast else None


def _shadows(cloud: Array, dark: Array, valid: Array, offset: tuple[int, int]) -> Array:
    """Dark patches that lie mostly where the clouds, or ones just beyond the scene's edge, would cast them."""
    cast = np.zeros_like(cloud)
    for height in np.linspace(0.6, 1.5, 10):
        cast |= _moved(cloud, round(height * offset[0]), round(height * offset[1]))
    cast = grow(cast, 2) | ~_moved(valid, *offset)
    patches = _Patches(dark & ~cloud)
    return patches.select(patches.sums(cast) > 0.5 * patches.sums())

"""A source as seen on another grid.

Pixels are resampled after their masks are applied, so that cloud and fill never bleed into their neighbours, and
through coordinates fixed for the whole grid, so that blocks leave no seams. GDAL's warper gives neither.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from . import crs
from .grid import Grid, Lattice, Window
from .sources import Source

_MOST_VALUES = 4_000_000  # read at once from a finer source


def on_grid(source: Source, grid: Grid, nearest: bool = False) -> Source:
    """`source` on `grid`: untouched where whole pixels line up, else bilinear (averaged if finer) or nearest."""
    offset = grid.offset_in(source.grid)
    if offset is not None and not _wraps(source.grid, grid, offset[0]):
        is_same = offset == (0, 0) and grid.window == source.grid.window
        return source if is_same else Shifted(source, grid, offset)
    factor = 1 if nearest else _fineness(source.grid, grid)
    if factor > 1:
        return on_grid(Averaged(source, factor), grid)
    return Resampled(source, grid, nearest)


def _wraps(source: Grid, target: Grid, column: int) -> bool:
    """Whether the target may find pixels a whole turn of longitude away."""
    return crs.is_geographic(source.crs) and not 0 <= column <= source.width - target.width


def _fineness(source: Grid, target: Grid) -> int:
    """How many whole source pixels fit along a side of a target pixel."""
    x, y = target.width / 2, target.height / 2
    columns, rows = target.locate_in(source, np.array([x, x + 1, x]), np.array([y, y, y + 1]))
    side = float(np.hypot(columns[1:] - columns[0], rows[1:] - rows[0]).min())
    return int(side + 0.05) if math.isfinite(side) else 1


class Shifted(Source):
    def __init__(self, source: Source, grid: Grid, offset: tuple[int, int]) -> None:
        super().__init__(grid, source.count, source.blocks, source.dtype)
        self.source, self.offset = source, offset

    def fill(self, window: Window, out: Array) -> None:
        self.source.read(window.shifted(*self.offset), out)


class Displaced(Source):
    """A source moved by `x` pixels rightwards and `y` downwards, by cubic convolution (Keys 1981).

    `read_on` gives the source on any grid, so that pixels from beyond this one can move in.
    """

    def __init__(self, read_on: Callable[[Grid], Source], grid: Grid, x: float, y: float) -> None:
        left, top = math.floor(-x), math.floor(-y)
        self.source = read_on(grid.crop(grid.window.shifted(left, top).grown(2)))
        super().__init__(grid, self.source.count, self.source.blocks, self.source.dtype)
        self._east, self._south = -x - left, -y - top

    def fill(self, window: Window, out: Array) -> None:
        values, (height, width) = self.source.read(window.grown(2).shifted(2, 2)), window.shape
        top, left = 2 + (self._south > 0.5), 2 + (self._east > 0.5)
        for band, plane in zip(values, out):
            rows = _cubic([band[n : n + height] for n in range(1, 5)], self._south)
            plane[...] = _cubic([rows[:, n : n + width] for n in range(1, 5)], self._east)
            # Beside nodata the nearest pixel stays.
            np.copyto(plane, band[top : top + height, left : left + width], where=np.isnan(plane))


def _cubic(taps: list[Array], t: float) -> Array:
    weights = (-t * (1 - t) ** 2 / 2, 1 + t * t * (1.5 * t - 2.5), t * (0.5 + t * (2 - 1.5 * t)), -t * t * (1 - t) / 2)
    total = taps[0] * weights[0]
    for tap, weight in zip(taps[1:], weights[1:]):
        total += tap * weight
    return total


class Averaged(Source):
    """Means of squares of pixels. A square with under half of its pixels valid is nodata."""

    def __init__(self, source: Source, factor: int) -> None:
        super().__init__(source.grid.coarsened(factor), source.count, source.blocks, source.dtype)
        self.source, self.factor = source, factor

    def fill(self, window: Window, out: Array) -> None:
        n = self.factor
        side = max(1, math.isqrt(_MOST_VALUES // self.count) // n)
        for part in window.split(side, side):
            fine = self.source.read(Window(*(value * n for value in part)))
            valid = ~np.isnan(fine)
            np.copyto(fine, 0, where=~valid)
            total, count = (self._sum_squares(values) for values in (fine, valid.astype(self.dtype)))
            out[(slice(None), *part.within(window))] = np.where(2 * count >= n * n, total / count, np.nan)

    def _sum_squares(self, values: Array) -> Array:
        n = self.factor
        rows = np.add.reduce([values[:, start::n] for start in range(n)])
        return np.add.reduce([rows[:, :, start::n] for start in range(n)])


class Resampled(Source):
    def __init__(self, source: Source, grid: Grid, nearest: bool) -> None:
        super().__init__(grid, source.count, source.blocks, source.dtype)
        self.source, self.nearest = source, nearest
        is_geographic = crs.is_geographic(source.grid.crs)
        turn = 360 / source.grid.pixel_size[0]
        self.turn = turn if is_geographic and source.grid.width >= turn - 1e-3 else 0
        self.lattice = None
        if is_geographic or grid.is_rotated or source.grid.is_rotated or not crs.same(grid.crs, source.grid.crs):
            self.lattice = Lattice.of(grid, lambda x, y: np.array(grid.locate_in(source.grid, x, y)))

    def _positions(self, window: Window) -> tuple[Array, Array]:
        """Source columns and rows of the window's pixel centres. Those outside stop in the NaN margin."""
        source = self.source.grid
        if self.lattice is None:
            across, down = np.arange(window.width) + window.x + 0.5, np.arange(window.height) + window.y + 0.5
            columns = source.to_pixels(*self.grid.to_map(across, np.zeros(1)))[0][None, :]
            rows = source.to_pixels(*self.grid.to_map(np.zeros(1), down))[1][:, None]
        else:
            columns, rows = self.lattice.at(window)
            columns = columns % self.turn if self.turn else columns
        return np.fmin(np.fmax(columns, -1), source.width + 1), np.fmin(np.fmax(rows, -1), source.height + 1)

    def fill(self, window: Window, out: Array) -> None:
        columns, rows = self._positions(window)
        x, y = math.floor(columns.min()) - 1, math.floor(rows.min()) - 1
        needed = Window(x, y, math.floor(columns.max()) + 3 - x, math.floor(rows.max()) + 3 - y)
        if needed.size * self.count > _MOST_VALUES and window.size > 1:
            for part in window.split(-(-window.width // 2), -(-window.height // 2)):
                self.fill(part, out[(slice(None), *part.within(window))])
            return
        values = self.source.read(needed).reshape(self.count, -1)

        def index(across: Array, down: Array) -> Array:
            return (down.astype(np.intp) - y) * needed.width + (across.astype(np.intp) - x)

        # The nudge settles centres that lie on an edge, which rounding would send either way.
        out[:] = values.take(index(np.floor(columns + 1e-7), np.floor(rows + 1e-7)), axis=1)
        if self.nearest:
            return
        left, top = np.floor(columns - 0.5), np.floor(rows - 0.5)
        east, south = (columns - 0.5 - left).astype(self.dtype), (rows - 0.5 - top).astype(self.dtype)
        corner = index(left, top)
        for band, plane in zip(values, out):
            upper, lower = (
                _between(band[start:].take(corner), band[start + 1 :].take(corner), east) for start in (0, needed.width)
            )
            smooth = _between(upper, lower, south)
            np.copyto(plane, smooth, where=smooth == smooth)  # beside nodata the nearest pixel stays


def _between(low: Array, high: Array, weight: Array) -> Array:
    high -= low
    high *= weight
    high += low
    return high

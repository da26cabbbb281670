"""Sources: picklable descriptions of pixels that any thread can read, as floats with NaN for nodata."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from . import handles
from .files import BandInfo, Ranges, RasterFile
from .gdal_io import read_pixels, read_plane, reading
from .grid import Grid, Window

_HUGE = 1e37  # the extremes of float32 mean nodata even where the tag was lost


class Source:
    """`count` bands on `grid`. `blocks` lists how the files behind it are stored, which shapes the engine's windows."""

    def __init__(self, grid: Grid, count: int, blocks: Sequence[tuple[int, int]] = (), dtype: str = "float32") -> None:
        self.grid, self.count, self.blocks, self.dtype = grid, count, tuple(blocks), dtype
        self.load = count  # bands decoded to give these

    def read(self, window: Window, out: Array | None = None) -> Array:
        """Values as (count, height, width). The window may reach beyond the grid, where all is NaN."""
        if out is None:
            out = np.empty((self.count, *window.shape), self.dtype)
        inner = window.intersection(self.grid.window)
        if inner != window:
            out.fill(np.nan)
        if inner is not None:
            self.fill(inner, out[(slice(None), *inner.within(window))])
        return out

    def fill(self, window: Window, out: Array) -> None:
        """Write the values of a window that lies inside the grid."""
        raise NotImplementedError


class FileBands(Source):
    """Bands of one file, with their scale, offset, nodata, mask band and alpha band applied."""

    def __init__(self, file: RasterFile, bands: Sequence[BandInfo], dtype: str = "float32") -> None:
        super().__init__(file.grid, len(bands), [file.block], dtype)
        self.parameter, self.path, self.bands = file.parameter, file.path, tuple(bands)
        self.alpha = [band.number for band in file.bands if band.is_alpha and not any(b.is_alpha for b in bands)]

    def stored(self, window: Window) -> Array:
        """Values as the file holds them."""
        dataset = handles.dataset(self.parameter, self.path)
        with reading(self.parameter, self.path):
            values = read_pixels(dataset, [band.number for band in self.bands], *window)
        return values.view(np.int8) if self.bands[0].data_type == "SignedByte" and values.itemsize == 1 else values

    def fill(self, window: Window, out: Array) -> None:
        stored = self.stored(window)
        np.copyto(out, stored, casting="unsafe")
        if stored.dtype.kind == "f" and (np.fmax.reduce(out, None) > _HUGE or np.fmin.reduce(out, None) < -_HUGE):
            np.copyto(out, np.nan, where=np.abs(out) > _HUGE)
        is_uniform = len({(band.scale, band.offset, band.nodata) for band in self.bands}) == 1
        for band, raw, plane in [(self.bands[0], stored, out)] if is_uniform else zip(self.bands, stored, out):
            if band.scale != 1:
                plane *= band.scale
            if band.offset:
                plane += band.offset
            missing = matches(raw, band.nodata)
            if missing is not None:
                np.copyto(plane, np.nan, where=missing)
        if self.alpha or self.bands[0].has_mask:
            dataset = handles.dataset(self.parameter, self.path)
            first = dataset.GetRasterBand(self.bands[0].number)
            with reading(self.parameter, self.path):
                mask = dataset.GetRasterBand(self.alpha[0]) if self.alpha else first.GetMaskBand()
                np.copyto(out, np.nan, where=read_plane(mask, *window) == 0)


class Derived(Source):
    """`function` of the values of some sources on one grid. It must be picklable, and may reuse their arrays."""

    def __init__(self, function: Callable[..., Array], count: int, *sources: Source) -> None:
        blocks = [block for source in sources for block in source.blocks]
        super().__init__(sources[0].grid, count, blocks, sources[0].dtype)
        self.function, self.sources, self.load = function, sources, sum(source.load for source in sources)

    def read(self, window: Window, out: Array | None = None) -> Array:
        values = self.function(*(source.read(window) for source in self.sources)).reshape(self.count, *window.shape)
        if out is None:
            return values
        out[...] = values
        return out

    def fill(self, window: Window, out: Array) -> None:
        self.read(window, out)


class WithNeighbours(Source):
    """A source's bands, then those of the next pixel to the east, then those of the next to the south."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.grid, 3 * source.count, source.blocks, source.dtype)
        self.source = source

    def fill(self, window: Window, out: Array) -> None:
        wider = self.source.read(Window(window.x, window.y, window.width + 1, window.height + 1))
        np.concatenate([wider[:, :-1, :-1], wider[:, :-1, 1:], wider[:, 1:, :-1]], out=out)


def matches(values: Array, ranges: Ranges) -> Array | None:
    """Where stored values lie in any of the ranges, compared in their own type; None if nowhere."""
    found = None
    for low, high in set(ranges):
        if values.dtype.kind != "f":
            limits = np.iinfo(values.dtype)
            low, high = max(np.ceil(low), limits.min), min(np.floor(high), limits.max)
            if low > high:
                continue
        start, end = values.dtype.type(low), values.dtype.type(high)
        hit = values == start if start == end else (values >= start) & (values <= end)
        if hit.any():
            found = hit if found is None else found | hit
    return found


class Stack(Source):
    """The bands of several sources on one grid, one after another."""

    def __init__(self, parts: Sequence[Source]) -> None:
        blocks = [block for part in parts for block in part.blocks]
        super().__init__(parts[0].grid, sum(part.count for part in parts), blocks, max(part.dtype for part in parts))
        self.parts, self.load = tuple(parts), sum(part.load for part in parts)

    def fill(self, window: Window, out: Array) -> None:
        start = 0
        for part in self.parts:
            part.fill(window, out[start : start + part.count])
            start += part.count


class Masked(Source):
    """A source with NaN wherever a one-band `mask` on the same grid is 0 or nodata."""

    def __init__(self, source: Source, mask: Source) -> None:
        super().__init__(source.grid, source.count, source.blocks, source.dtype)
        self.source, self.mask, self.load = source, mask, source.load

    def fill(self, window: Window, out: Array) -> None:
        inside = np.abs(self.mask.read(window)[0]) > 0
        if not inside.any():
            out.fill(np.nan)
            return
        self.source.fill(window, out)
        if not inside.all():
            np.copyto(out, np.nan, where=~inside)

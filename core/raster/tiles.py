"""Bands read tile by tile from GeoTIFFs, past GDAL's cache.

That cache costs a copy and fresh memory for every tile, and can only be emptied whole. Here a tile is kept only while
the windows of a task, which go row by row, can still need it.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from . import handles
from .gdal_io import NUMPY_TYPES, Dataset, open_raster, read_tile
from .grid import Window
from .predictor import add_up, find_predictor, open_differences

_NARROWEST = 128  # smaller tiles are too many to visit from Python


class TiledFile(NamedTuple):
    """A GeoTIFF in which a tile holds one band."""

    path: str
    window: Window
    across: int
    down: int
    count: int
    dtype: str
    predictor_at: int

    def tile(self, parameter: str, band: int, column: int, row: int) -> Array:
        place = column, row, (self.down, self.across)
        if self.predictor_at:
            with suppress(RuntimeError):  # a damaged tile is read again below, for an error that names the real file
                opened = handles.uncached((self.path, self.predictor_at), open_differences)
                return add_up(read_tile(opened.GetRasterBand(band), *place)[0])
        return read_tile(handles.uncached((parameter, self.path), open_raster).GetRasterBand(band), *place)[0]


def tiled_file(path: str, dataset: Dataset) -> TiledFile | None:
    """None for a raster that is stored in any other way."""
    if dataset.GetDriver().ShortName != "GTiff":
        return None
    band, window = dataset.GetRasterBand(1), Window(0, 0, dataset.RasterXSize, dataset.RasterYSize)
    across, down = band.GetBlockSize()
    is_by_band = dataset.RasterCount == 1 or dataset.GetMetadataItem("INTERLEAVE", "IMAGE_STRUCTURE") == "BAND"
    is_plain = band.DataType in NUMPY_TYPES and not band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE")
    if not (is_by_band and is_plain) or across < _NARROWEST or across == window.width:
        return None
    dtype = NUMPY_TYPES[band.DataType]
    predictor_at = 0 if dtype.startswith("float") else find_predictor(path, dataset)
    return TiledFile(path, window, across, down, dataset.RasterCount, dtype, predictor_at)


class Part(NamedTuple):
    """A file's band that covers `place`. Adding `shift` to a column and row there gives the file's own."""

    file: TiledFile
    band: int
    place: Window
    shift: tuple[int, int] = (0, 0)
    transparent: float | None = None

    def paint(self, parameter: str, window: Window, out: Array) -> None:
        """Put what it has of the window into `out`."""
        covered, file = window.intersection(self.place), self.file
        if covered is None:
            return
        wanted, whole = covered.shifted(*self.shift), window.shifted(*self.shift)
        right, bottom, top_row = wanted.x + wanted.width, wanted.y + wanted.height, wanted.y // file.down
        is_whole_tiles = (
            not (wanted.x % file.across or wanted.y % file.down)
            and (right % file.across == 0 or right == file.window.width)
            and (bottom % file.down == 0 or bottom == file.window.height)
        )
        kept = handles.kept_tiles(self)
        for passed in [key for key in kept if key[1] < top_row]:
            del kept[passed]
        for row in range(top_row, (bottom - 1) // file.down + 1):
            for column in range(wanted.x // file.across, (right - 1) // file.across + 1):
                tile = kept.get((column, row))
                if tile is None:
                    tile = file.tile(parameter, self.band, column, row)
                    if not is_whole_tiles:
                        kept[column, row] = tile
                stored = Window(column * file.across, row * file.down, file.across, file.down)
                shared = wanted.intersection(stored) or stored
                self._copy(tile[shared.within(stored)], out[shared.within(whole)])

    def _copy(self, values: Array, out: Array) -> None:
        if self.transparent is None:
            out[...] = values
        else:
            shows = values == values if math.isnan(self.transparent) else values != int(self.transparent)
            np.copyto(out, values, where=True if shows.all() else shows)


@dataclass(frozen=True)
class TiledBand:
    """Parts painted in order over a background, which None says is hidden everywhere."""

    parts: tuple[Part, ...]
    background: float | None = None

    @property
    def dtype(self) -> str:
        return self.parts[0].file.dtype

    def read(self, parameter: str, window: Window, out: Array) -> None:
        if self.background is not None:
            out.fill(self.background)
        for part in self.parts:
            part.paint(parameter, window, out)


def own_bands(path: str, dataset: Dataset) -> dict[int, TiledBand]:
    """A tiled GeoTIFF's bands by number; none for any other raster."""
    file = tiled_file(path, dataset)
    return {n: TiledBand((Part(file, n, file.window),)) for n in range(1, file.count + 1)} if file else {}

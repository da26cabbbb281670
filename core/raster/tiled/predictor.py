"""Decoding integer GeoTIFFs with TIFF's horizontal predictor undone by numpy.

Such tiles hold each pixel's difference from its left neighbour. libtiff takes three times as long as numpy to add them
up, which is a quarter of all decoding. So GDAL is shown the file with that one tag switched off, and only inflates.
"""

from __future__ import annotations

import os
import struct
from contextlib import suppress
from html import escape
from typing import Any

import numpy as np
from osgeo import gdal

from ...arrays import Array
from ..gdal_io import NUMPY_TYPES, Dataset, file_on_disk, made, quiet, read_tile

_LEAST_TILES = 64  # with fewer, looking into the file costs more than it saves
_BITS, _COMPRESSION, _PREDICTOR, _TILE_OFFSETS, _TILE_SIZES = 258, 259, 317, 324, 325
_TAKE_A_PREDICTOR = (5, 8, 32946, 50000)  # LZW, deflate by its two numbers, and Zstandard
_NUMBER_TYPES = {3: "<u2", 4: "<u4", 16: "<u8"}
# By a file's first bytes, for TIFF and BigTIFF: how its header, a directory's length and an entry are packed.
_LAYOUTS = {b"II*\0": ("<4xI", "<H", "<HHI4s"), b"II+\0": ("<8xQ", "<Q", "<HHQ8s")}


def add_up(differences: Array, out: Array | None = None) -> Array:
    """Running sums along each row, wrapping round as the encoder did."""
    return np.add.accumulate(differences, -1, differences.dtype, out)


def open_differences(path: str, predictor_at: int) -> Dataset:
    """The file as if the tag at that byte said that there is no predictor. Nothing on disk changes."""
    size, name = made(gdal.VSIStatL(path)).size, f"/vsimem/landchange-{os.urandom(8).hex()}.xml"
    kept = "".join(
        f'<SubfileRegion><Filename relative="0">{escape(path)}</Filename><DestinationOffset>{start}</DestinationOffset>'
        f"<SourceOffset>{start}</SourceOffset><RegionLength>{end - start}</RegionLength></SubfileRegion>"
        for start, end in ((0, predictor_at), (predictor_at + 1, size))
    )
    changed = (
        f"<ConstantRegion><DestinationOffset>{predictor_at}</DestinationOffset>"
        "<RegionLength>1</RegionLength><Value>1</Value></ConstantRegion>"
    )
    gdal.FileFromMemBuffer(name, f"<VSISparseFile><Length>{size}</Length>{kept}{changed}</VSISparseFile>".encode())
    try:
        return made(gdal.OpenEx(f"/vsisparse/{name}", gdal.OF_RASTER, ["GTiff"], sibling_files=["none"]))
    finally:
        gdal.Unlink(name)


def find_predictor(path: str, dataset: Dataset) -> int:
    """The byte that holds the tag's value; 0 for any file that is better left to GDAL alone."""
    band = dataset.GetRasterBand(1)
    across, down = band.GetBlockSize()
    columns, rows = -(-dataset.RasterXSize // across), -(-dataset.RasterYSize // down)
    on_disk = file_on_disk(path)
    is_seekable = os.path.isfile(on_disk) and (on_disk == path or on_disk.lower().endswith(".tar"))
    if not is_seekable or columns * rows * dataset.RasterCount < _LEAST_TILES:
        return 0
    with quiet(), suppress(RuntimeError, LookupError, ValueError, struct.error):
        handle = made(gdal.VSIFOpenL(path, "rb"))
        try:
            position = _Directory(handle, made(gdal.VSIStatL(path)).size).predictor_at(band.DataType)
        finally:
            gdal.VSIFCloseL(handle)
        if position:
            # One tile decoded both ways shows that this build of GDAL behaves as expected.
            other, middle = open_differences(path, position), (columns // 2, rows // 2, (down, across))
            ours = add_up(read_tile(other.GetRasterBand(1), *middle)[0])
            return position if np.array_equal(ours, read_tile(band, *middle)[0]) else 0
    return 0


class _Directory:
    """The tags of a little-endian TIFF's first image."""

    def __init__(self, handle: Any, size: int) -> None:
        self._handle, self._size = handle, size
        start = self._read(0, 16)
        header, length, entry = map(struct.Struct, _LAYOUTS[start[:4]])
        (offset,) = header.unpack_from(start)
        (count,) = length.unpack(self._read(offset, length.size))
        first = offset + length.size
        self._entries = {
            tag: (kind, items, value, first + (n + 1) * entry.size - len(value))
            for n, (tag, kind, items, value) in enumerate(entry.iter_unpack(self._read(first, count * entry.size)))
        }

    def _read(self, offset: int, length: int) -> bytes:
        if offset + length > self._size:
            raise ValueError("beyond the end of the file")
        gdal.VSIFSeekL(self._handle, offset, os.SEEK_SET)
        return bytes(made(gdal.VSIFReadL(1, length, self._handle)))

    def _numbers(self, tag: int) -> Array:
        kind, items, value, _ = self._entries[tag]
        dtype = np.dtype(_NUMBER_TYPES[kind])
        if items * dtype.itemsize > len(value):
            value = self._read(int.from_bytes(value, "little"), items * dtype.itemsize)
        return np.frombuffer(value, dtype, items).astype(np.int64)

    def predictor_at(self, data_type: int) -> int:
        if self._numbers(_PREDICTOR).tolist() != [2] or self._numbers(_COMPRESSION)[0] not in _TAKE_A_PREDICTOR:
            return 0
        offsets, sizes = self._numbers(_TILE_OFFSETS), self._numbers(_TILE_SIZES)
        # GDAL fills a tile that was never written with nodata, which must not be added up.
        is_whole = offsets.all() and sizes.all() and (offsets + sizes).max() <= self._size
        has_whole_words = (self._numbers(_BITS) == 8 * np.dtype(NUMPY_TYPES[data_type]).itemsize).all()
        return self._entries[_PREDICTOR][3] if is_whole and has_whole_words else 0

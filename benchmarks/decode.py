"""The floor of a benchmark: decode rasters and do nothing else, on two threads."""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor

from osgeo import gdal


def decode(path: str) -> None:
    if path.endswith(".tar.gz"):
        stream = gdal.VSIFOpenL(f"/vsigzip/{path}", "rb")
        while gdal.VSIFReadL(1, 1 << 20, stream):
            pass
        return
    dataset = gdal.Open(path)
    rows = max(256, dataset.GetRasterBand(1).GetBlockSize()[1])
    for top in range(0, dataset.RasterYSize, rows):
        dataset.ReadRaster(0, top, dataset.RasterXSize, min(rows, dataset.RasterYSize - top))


if __name__ == "__main__":
    gdal.SetCacheMax(128 << 20 if len(sys.argv) < 4 else 32 << 20)
    gdal.SetConfigOption("CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO")
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(decode, sys.argv[1:]))

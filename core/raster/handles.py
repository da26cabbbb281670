"""What one thread holds while it computes blocks: its own GDAL datasets, and counts made while reading."""

from __future__ import annotations

import sys
import threading
from collections import Counter, OrderedDict

from ..run import default_workers
from .gdal_io import Dataset, open_raster, quiet


def _most_open_files() -> int:
    """Per thread. A long series must stay under the system's limit, which can be as low as 256."""
    if sys.platform == "win32":
        return 1000
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return max(8, min(1000, (limit if limit > 0 else 10**6) // (2 * default_workers())))


MOST_OPEN_FILES = _most_open_files()


class _Held(threading.local):
    def __init__(self) -> None:
        self.datasets: OrderedDict[str, Dataset] = OrderedDict()
        self.counts: Counter[tuple[str, str]] = Counter()


_held = _Held()


def dataset(parameter: str, path: str) -> Dataset:
    if path not in _held.datasets:
        if len(_held.datasets) >= MOST_OPEN_FILES:
            _held.datasets.popitem()  # the newest: files are read in a cycle, so the oldest is needed soonest
        _held.datasets[path] = open_raster(parameter, path)
    return _held.datasets[path]


def drop_cached_blocks() -> None:
    """GDAL's cache limit is process-wide and large, so memory is bounded by emptying our share of it."""
    with quiet():
        for opened in _held.datasets.values():
            for number in range(1, opened.RasterCount + 1):
                opened.GetRasterBand(number).FlushCache()
            opened.GetRasterBand(1).GetMaskBand().FlushCache()


def close_all() -> None:
    _held.datasets.clear()


def count(parameter: str, what: str, pixels: int) -> None:
    """Note pixels seen while reading, such as the cloudy ones, so that no second read is needed to report them."""
    _held.counts[parameter, what] += pixels


def take_counts() -> Counter[tuple[str, str]]:
    counts, _held.counts = _held.counts, Counter()
    return counts

"""What one thread holds while it computes blocks: its own GDAL datasets and tiles, and counts made while reading."""

from __future__ import annotations

import ctypes
import heapq
import sys
import threading
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from ..arrays import Array
from ..run import default_workers
from .gdal_io import Dataset, open_raster, quiet


def _most_open_files() -> int:
    """Per thread. A long series must stay under the system's limit, which can be as low as 256.

    A dataset may hold its file open twice.
    """
    if sys.platform == "win32":
        return 1000
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return max(8, min(1000, (limit if limit > 0 else 10**6) // (3 * default_workers())))


MOST_OPEN_FILES = _most_open_files()
TileKey = tuple[int, int, str, int]  # row and column of its corner in the raster that is read, then file and band


class _Opened(NamedTuple):
    dataset: Dataset
    bands: dict[int, Any]


class SharedTiles:
    """Tiles that any thread decoded, up to `most_values` pixels. The first in row order are forgotten first.

    Blocks that are read with a margin reach into their neighbours' tiles, which would otherwise be decoded again.
    """

    def __init__(self, most_values: int) -> None:
        self._tiles: dict[TileKey, Array] = {}
        self._order: list[TileKey] = []
        self._room, self._lock = most_values, threading.Lock()

    def get(self, key: TileKey) -> Array | None:
        with self._lock:
            return self._tiles.get(key)

    def __setitem__(self, key: TileKey, tile: Array) -> None:
        with self._lock:
            if self._tiles.setdefault(key, tile) is tile:
                self._room -= tile.size
                heapq.heappush(self._order, key)
            while self._room < 0:
                self._room += self._tiles.pop(heapq.heappop(self._order)).size

    def clear(self) -> None:
        self._tiles.clear()


def release_memory() -> None:
    """glibc keeps what a thread has freed for that thread, even after it has ended."""
    if sys.platform == "linux":
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)


class _Held(threading.local):
    def __init__(self) -> None:
        self.datasets: OrderedDict[str | tuple[Any, ...], _Opened] = OrderedDict()
        self.tiles: defaultdict[Hashable, dict[TileKey, Array]] = defaultdict(dict)
        self.shared: SharedTiles | None = None
        self.counts: Counter[tuple[str, str]] = Counter()


_held = _Held()


def _hold(key: str | tuple[Any, ...], opener: Callable[..., Dataset], *arguments: Any) -> _Opened:
    if key not in _held.datasets:
        if len(_held.datasets) >= MOST_OPEN_FILES:
            _held.datasets.popitem()  # the newest: files are read in a cycle, so the oldest is needed soonest
        _held.datasets[key] = _Opened(opener(*arguments), {})
    return _held.datasets[key]


def dataset(parameter: str, path: str) -> Dataset:
    return _hold(path, open_raster, parameter, path).dataset


def uncached(opener: Callable[..., Dataset], arguments: tuple[Any, ...], band: int) -> Any:
    """A band of `opener(*arguments)`, for a reader that puts nothing in GDAL's cache."""
    opened = _hold(arguments, opener, *arguments)
    if band not in opened.bands:
        opened.bands[band] = opened.dataset.GetRasterBand(band)
    return opened.bands[band]


def share_tiles(shared: SharedTiles | None) -> None:
    _held.shared = shared


def kept_tiles(owner: Hashable, top: int) -> dict[TileKey, Array] | SharedTiles:
    """Decoded tiles. Unless they are shared, they last for the task, and those that start above `top` are dropped."""
    if _held.shared is not None:
        return _held.shared
    kept = _held.tiles[owner]
    for passed in [key for key in kept if key[0] < top]:
        del kept[passed]
    return kept


def drop_cached_blocks() -> None:
    """GDAL's cache limit is process-wide and large, so memory is bounded by emptying our share of it."""
    with quiet():
        for opened in [held.dataset for key, held in _held.datasets.items() if isinstance(key, str)]:
            for number in range(1, opened.RasterCount + 1):
                opened.GetRasterBand(number).FlushCache()
            opened.GetRasterBand(1).GetMaskBand().FlushCache()


def end_task() -> None:
    _held.tiles.clear()
    drop_cached_blocks()


def close_all() -> None:
    _held.tiles.clear()
    _held.datasets.clear()


def count(parameter: str, what: str, pixels: int) -> None:
    """Note pixels seen while reading, such as the cloudy ones, so that no second read is needed to report them."""
    _held.counts[parameter, what] += pixels


def take_counts() -> Counter[tuple[str, str]]:
    counts, _held.counts = _held.counts, Counter()
    return counts

"""The smallest patch of a from-to comparison: smaller change keeps its earlier class."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...arrays import Array
from ...methods.transitions import recode
from ...raster.grid import Window
from ...raster.sources import Source
from ...runtime.job import Job
from ...steps.cross_table import CrossTable
from ...steps.patch_finding import Patches, find_patches


def _positions(cross: CrossTable, sources: Sequence[Source], window: Window) -> list[Array]:
    return [
        recode(source.read(window)[0], dict(known), -1) for source, known in zip(sources, (cross.rows, cross.columns))
    ]


def _read_change(cross: CrossTable, sources: Sequence[Source], window: Window) -> tuple[Array, None, None]:
    before, after = _positions(cross, sources, window)
    return (before != after) & (before >= 0) & (after >= 0), None, None


class _Sieved(Source):
    """The later map as positions among the classes."""

    def __init__(self, cross: CrossTable, sources: Sequence[Source], small: Patches) -> None:
        super().__init__(sources[1].grid, 1, sources[1].blocks)
        self._cross, self._sources, self._small = cross, sources, small

    def fill(self, window: Window, out: Array) -> None:
        (before, after), is_kept = _positions(self._cross, self._sources, window), np.ones(window.shape, np.uint8)
        self._small.erase(is_kept, window)
        out[0] = np.where(after < 0, np.nan, np.where(is_kept, after, before))


def without_small_change(
    job: Job, cross: CrossTable, sources: Sequence[Source], min_area: float
) -> tuple[CrossTable, Source]:
    """The later map to read from now on, and the table that knows its values."""
    small = find_patches(job, partial(_read_change, cross, sources), min_area, 60)
    positions = {n: n for n in range(len(cross.classes))}
    return CrossTable(cross.classes, cross.rows, positions, cross.areas), _Sieved(cross, sources, small)

"""Two byte class maps on one grid, the usual case, crossed as they are stored, with no conversion to floats."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array
from ...raster.areas import PixelAreas
from ...raster.engine import Block, merge
from ...raster.grid import Window
from ...raster.sources import FileBands, Source
from ...runtime.job import Job
from ...steps.cross_table import Counts


@dataclass(frozen=True)
class BytePair:
    """`classes` holds, for each map, the class that each byte stands for, or None for nodata."""

    maps: Sequence[FileBands]
    classes: Sequence[Sequence[int | None]]

    @classmethod
    def of(cls, sources: Sequence[Source]) -> BytePair | None:
        """None unless there are two sources, and both are plain bytes."""
        maps = [source for source in sources if isinstance(source, FileBands)]
        values = [found for source in maps if (found := source.byte_values()) is not None]
        if not len(sources) == len(values) == 2:
            return None
        return cls(maps, [[None if np.isnan(value) else int(value) for value in found] for found in values])

    def _keys(self, window: Window) -> Array:
        keys = self.maps[0].stored(window)[0].astype(np.uint16)
        keys *= 256
        keys += self.maps[1].stored(window)[0]
        return keys

    def count(self, job: Job, until: float) -> Counts:
        counts: dict[tuple[int | None, ...], Array] = {}
        for key, total in job.map(partial(self._count_block, job.areas), self.maps, until).items():
            merge(counts, {(self.classes[0][key // 256], self.classes[1][key % 256]): total})
        return counts

    def _count_block(self, areas: PixelAreas, window: Window) -> Block:
        tally = areas.tally(self._keys(window), 0, window)
        present = np.flatnonzero(tally[0])
        return Block(summary=dict(zip(present.tolist(), tally.T[present])))

    def write(self, job: Job, positions: Sequence[Mapping[int, int]], lookups: Mapping[str, Array]) -> None:
        """`positions` gives each class's row and column in the lookups, whose last row and column are for nodata."""
        rows, columns = (
            [-1 if value is None else known.get(value, -1) for value in values]
            for known, values in zip(positions, self.classes)
        )
        tables = {name: lookup[np.ix_(rows, columns)].ravel() for name, lookup in lookups.items()}
        job.map(partial(self._map_block, tables), self.maps)

    def _map_block(self, tables: Mapping[str, Array], window: Window) -> Block:
        keys = self._keys(window).astype(np.intp)
        return Block({name: table.take(keys) for name, table in tables.items()})

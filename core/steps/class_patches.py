"""Patches of one class each over a whole grid, so that polygons, maps and tables agree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Optional

import numpy as np

from ..arrays import Array
from ..methods.detection import is_convincing
from ..methods.generalisation import absorb_fragments, class_runs, contacts, joined_runs
from ..methods.regions import Regions, connected, outlines, run_pixels
from ..raster.areas import PixelAreas
from ..raster.features import FeatureWriter, polygons_wkb
from ..raster.grid import Window
from ..runtime.job import Job
from .patch_finding import whole_regions

# For a window: each pixel's class from 1, or 0 for no change, and its strength.
ClassReader = Callable[[Window], tuple[Array, Optional[Array]]]
_CLASS, _AREA, _STRENGTH, _MEASURED = range(4)  # rows of a run's values, and the last three the columns of totals
_STRONG = 1.5  # times the break: what is dropped below this is more likely noise than change


@dataclass(frozen=True)
class Sieve:
    """Change under `min_area` hectares is dropped. With `faint_area`, so is what `is_convincing` refuses."""

    min_area: float
    threshold: float = 0.0
    faint_area: float = 0.0


@dataclass(frozen=True, eq=False)
class ClassPatches:
    """`edits` holds row, first column, end column and new class of the runs that lost or changed their class.

    `too_small` is the area of the clear change that the smallest patch removed.
    """

    count: int
    area: float
    too_small: float
    edits: Array

    def apply(self, classes: Array, window: Window) -> None:
        """Edit a window's classes, as the reader gave them, in place."""
        start, end = np.searchsorted(self.edits[0], np.array([window.y, window.y + window.height], self.edits.dtype))
        edits = self.edits[:, start:end]
        edits = edits[:, (edits[2] > window.x) & (edits[1] < window.x + window.width)]
        lengths = np.minimum(edits[2], window.x + window.width) - np.maximum(edits[1], window.x)
        classes.ravel()[run_pixels(edits[:3], *window)] = np.repeat(edits[3], lengths)


def find_class_patches(
    job: Job,
    reader: ClassReader,
    sieve: Sieve,
    until: float,
    layer: FeatureWriter | None = None,
    attributes: Sequence[tuple[Sequence[Any], Sequence[Any]]] = (),
) -> ClassPatches:
    """Connected change is sieved as a whole, and then split by class. A small fragment joins a neighbour.

    `attributes` gives each class's fields before and after the mean strength, for the polygons of `layer`.
    """
    least = sieve.min_area * (1 - 1e-9)
    count, area, too_small, edits = 0, 0.0, 0.0, [np.zeros((4, 0), np.int32)]
    for batch in whole_regions(job, partial(_strip_regions, reader, job.areas), until):
        sizes, means = batch.totals[:, 0], batch.totals[:, 1] / batch.totals[:, 2]
        is_kept = sizes >= least
        too_small += float(sizes[~is_kept & ~(means < _STRONG * sieve.threshold * bool(sieve.faint_area))].sum())
        if sieve.faint_area:
            is_kept &= is_convincing(sizes, means, sieve.threshold, sieve.faint_area)
        dropped = batch.runs[:, ~is_kept[batch.owners]]
        edits.append(np.vstack([dropped, np.zeros(dropped.shape[1], np.int32)]))
        kept = batch.select(is_kept)
        if kept.values is None or not kept.owners.size:
            continue
        own = kept.values[_CLASS].astype(np.int32)
        owners, classes = absorb_fragments(kept.runs, own, kept.values[_AREA], least)
        edits.append(np.vstack([kept.runs, classes[owners]])[:, classes[owners] != own])
        if layer is not None:
            layer.add(
                _records(job, kept.runs, kept.values, owners, [attributes[n - 1] for n in classes.tolist()], count)
            )
        count, area = count + len(classes), area + float(kept.totals[:, 0].sum())
    runs = np.hstack(edits)
    del edits
    if sieve.min_area:
        faint = ", or in larger ones that are faint," if sieve.faint_area else ""
        pixels = int((runs[2] - runs[1])[runs[3] == 0].sum())
        job.log(f"{pixels:,} pixels in patches under {sieve.min_area:.3g} ha{faint} count as no change.")
    job.out.settings["min_area"] = sieve.min_area
    return ClassPatches(count, area, too_small, runs[:, np.argsort(runs[0], kind="stable")])


def _strip_regions(reader: ClassReader, areas: PixelAreas, strip: Window) -> Regions:
    classes, strengths = reader(strip)
    runs, own = class_runs(classes, strip.y)
    lengths, changed = runs[2] - runs[1], classes > 0
    values = np.zeros((4, len(own)))
    values[_CLASS], values[_AREA] = own, lengths * areas.typical
    if len(own):
        starts = np.cumsum(lengths) - lengths
        if not areas.uniform:
            values[_AREA] = np.add.reduceat(areas.at(strip)[changed], starts)
        if strengths is not None:
            known = strengths[changed]
            values[_STRENGTH] = np.add.reduceat(np.nan_to_num(known), starts, dtype=np.float64)
            values[_MEASURED] = np.add.reduceat(np.isfinite(known), starts, dtype=np.float64)
    owners = connected(len(own), *contacts(runs))
    return Regions(runs, owners, _totals(owners, values), values)


def _totals(owners: Array, values: Array) -> Array:
    return np.column_stack([np.bincount(owners, row) for row in values[_AREA:]]).astype(np.float64)


def _records(
    job: Job,
    runs: Array,
    values: Array,
    owners: Array,
    attributes: Sequence[tuple[Sequence[Any], Sequence[Any]]],
    before: int,
) -> list[tuple[bytes, Sequence[Any]]]:
    totals, pixels = _totals(owners, values), np.bincount(owners, runs[2] - runs[1]).astype(np.int64)
    corners, sizes, rings = outlines(Regions(*joined_runs(runs, owners), totals))
    shapes = polygons_wkb(*job.grid.to_map(corners[0], corners[1]), sizes, rings)
    figures = zip(pixels.tolist(), totals[:, 0].tolist(), (totals[:, 1] / totals[:, 2]).tolist(), attributes)
    return [
        (shape, (number, size, job.areas.hectares(area), *first, mean if mean == mean else None, *last))
        for number, (shape, (size, area, mean, (first, last))) in enumerate(zip(shapes, figures), before + 1)
    ]

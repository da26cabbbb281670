"""Connected patches of change over a whole grid: for the minimum mapping unit, and as polygons."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Optional, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..methods.regions import Regions, join_strips, label_runs, outlines, run_pixels
from ..raster.areas import PixelAreas
from ..raster.engine import TILE, in_order
from ..raster.features import FeatureWriter, Polygons
from ..raster.grid import Grid, Window
from ..report.legends import Legend
from ..report.styles import category_qml
from ..runtime.job import Job
from ..text import check_range

PATCH_FIELDS = (
    ("patch", int),
    ("pixels", int),
    ("area_ha", float),
    ("sector", int),
    ("sector_name", str),
    ("mean_magnitude", float),
)
Found = TypeVar("Found")
_STRIP_PIXELS = 1_500_000
_PIXELS, _AREA, _MAGNITUDE, _MEASURED, _SECTORS = range(5)  # columns of a region's totals

# For a window: where change is, each pixel's position in the legend, and its magnitude.
ChangeReader = Callable[[Window], tuple[Array, Optional[Array], Optional[Array]]]


@dataclass(frozen=True, eq=False)
class Patches:
    """`dropped` holds the runs of the patches under the minimum area."""

    count: int
    area: float
    dropped: Array

    def erase(self, levels: Array, window: Window) -> None:
        levels.ravel()[run_pixels(self.dropped, *window)] = 0


def check_min_area(job: Job, min_area: float) -> None:
    check_range("MIN_AREA", min_area, 0)
    if min_area and not job.areas.known:
        raise InputError("MIN_AREA", "it is in hectares, and the raster has no CRS", "Assign a CRS, or set it to 0.")


def patch_layer(job: Job, output: str, legend: Legend) -> FeatureWriter | None:
    if not job.out.wants(output):
        return None
    return job.out.layer(output, "polygon", PATCH_FIELDS, category_qml("sector", legend))


def strip_rows(grid: Grid) -> int:
    """A power of two, so that a strip lies within one row of tiles."""
    return 2 ** (max(8, min(TILE, _STRIP_PIXELS // grid.width)).bit_length() - 1)


def found_in_strips(
    job: Job, find: Callable[[Window], Found], rows: int, until: float
) -> Generator[tuple[int, Found], None, None]:
    """The last row of each strip of the grid, with what the workers find in it. Close it when done."""
    strips = list(job.grid.window.split(job.grid.width, rows))
    progress = job.advance(until)
    with closing(in_order(find, strips, job.run)) as outcomes:
        for strip, found in zip(strips, outcomes):
            progress(strip.y / job.grid.height)
            yield strip.y + strip.height - 1, found


def find_patches(
    job: Job, reader: ChangeReader, min_area: float, until: float, output: str = "", legend: Legend = ()
) -> Patches:
    """Patches of at least `min_area` hectares are kept, and written to `output` if that is wanted."""
    layer = patch_layer(job, output, legend)
    count, area, dropped = 0, 0.0, [np.zeros((3, 0), np.int32)]
    find = partial(_strip_regions, reader, job.areas, len(legend) if layer else 0)
    with closing(found_in_strips(job, find, job.run.block_size or strip_rows(job.grid), until)) as strips:
        for batch in join_strips(strips):
            is_large = batch.totals[:, _AREA] >= min_area * (1 - 1e-9)
            dropped.append(batch.runs[:, ~is_large[batch.owners]])
            if layer is not None and is_large.any():
                _write(layer, batch.select(is_large), count, job.grid, job.areas, legend)
            count, area = count + int(is_large.sum()), area + float(batch.totals[is_large, _AREA].sum())
    runs = np.hstack(dropped)
    if min_area:
        job.log(f"{int((runs[2] - runs[1]).sum()):,} pixels in patches under {min_area:g} ha count as no change.")
    job.out.settings["min_area"] = min_area
    return Patches(count, area, runs[:, np.argsort(runs[0], kind="stable")])


def _strip_regions(reader: ChangeReader, areas: PixelAreas, classes: int, strip: Window) -> Regions:
    changed, sectors, magnitudes = reader(strip)
    runs, owners = label_runs(changed, strip.y)
    count = int(owners.max(initial=-1)) + 1
    labels = np.repeat(owners, runs[2] - runs[1])
    totals = np.zeros((count, _SECTORS + classes))
    totals[:, _PIXELS] = np.bincount(labels, minlength=count)
    if areas.uniform:
        totals[:, _AREA] = totals[:, _PIXELS] * areas.typical
    else:
        totals[:, _AREA] = np.bincount(labels, areas.at(strip)[changed], count)
    if classes and magnitudes is not None:
        values = magnitudes[changed]
        totals[:, _MAGNITUDE] = np.bincount(labels, np.nan_to_num(values), count)
        totals[:, _MEASURED] = np.bincount(labels, np.isfinite(values), count)
    if classes and sectors is not None:
        votes = np.bincount(labels * (classes + 1) + sectors[changed], minlength=count * (classes + 1))
        totals[:, _SECTORS:] = votes.reshape(count, classes + 1)[:, :classes]  # the last is for an unknown sector
    return Regions(runs, owners, totals)


def _write(layer: FeatureWriter, regions: Regions, before: int, grid: Grid, areas: PixelAreas, legend: Legend) -> None:
    corners, sizes, owners = outlines(regions)
    totals, votes = regions.totals, regions.totals[:, _SECTORS:]
    names: list[tuple[int | None, str | None]] = [*((entry.value, entry.label) for entry in legend), (None, None)]
    dominant = np.argmax(np.column_stack([votes, np.full(len(votes), 0.5)]), axis=1).tolist()
    means = (totals[:, _MAGNITUDE] / totals[:, _MEASURED]).tolist()
    rows = (
        (before + n + 1, int(pixels), areas.hectares(area), *names[sector], mean if mean == mean else None)
        for n, ((pixels, area), sector, mean) in enumerate(zip(totals[:, :_MAGNITUDE].tolist(), dominant, means))
    )
    layer.add_polygons(Polygons.of(*grid.to_map(corners[0], corners[1]), sizes, owners), rows)

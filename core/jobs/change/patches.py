"""Change as polygons."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array
from ...methods.transitions import recode
from ...raster.files import RasterLike
from ...raster.grid import Window
from ...raster.sources import Source
from ...report.legends import Legend
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...steps.class_inputs.opening import ClassReading, open_class_map
from ...steps.class_maps import check_classes, class_totals
from ...steps.class_patches import ClassPatches, Sieve, find_class_patches
from ...steps.patch_finding import ChangeReader, check_min_area, find_patches, patch_layer
from ...text import Numbers


@dataclass(frozen=True)
class PatchesResult(Result):
    patch_count: int
    changed_ha: float | None


def patches(
    input: RasterLike,
    output: Destination,
    *,
    sectors: RasterLike | None = None,
    magnitude: RasterLike | None = None,
    min_area: float = 0,
    split: bool = False,
    nodata: Numbers = None,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> PatchesResult:
    """One polygon for each connected patch of values other than 0. Without `sectors`, the input's values are those.

    With `split`, each polygon holds one sector, and a part under `min_area` joins its largest neighbour.
    """
    with Job("patches", run, output=output) as job:
        changes = open_class_map(job, "INPUT", input, reading=ClassReading(nodata=nodata))
        job.cover([("INPUT", changes.file.grid)], mask, extent)
        check_min_area(job, min_area)
        kinds = open_class_map(job, "SECTORS", sectors) if sectors else changes
        for found in [changes, kinds][: 1 + bool(sectors)]:
            check_classes(job, found)
        strength = job.overlay(job.raster("MAGNITUDE", magnitude)) if magnitude else None
        totals = class_totals(job, kinds, 15)
        legend = [kinds.entry(value) for value in totals if value]
        positions = {entry.value: n for n, entry in enumerate(legend)}
        reader = partial(
            _read, job.inside(changes.source(job)), kinds.source(job) if sectors else None, strength, positions
        )
        found_patches = (_find_by_sector if split else find_patches)(job, reader, min_area, 100, "OUTPUT", legend)
        job.report_areas(sum(total[1] for total in totals.values()))
        job.log(f"There are {found_patches.count:,} patches.")
        return PatchesResult(*job.outcome, found_patches.count, job.areas.hectares(found_patches.area))


def _find_by_sector(
    job: Job, reader: ChangeReader, min_area: float, until: float, output: str, legend: Legend
) -> ClassPatches:
    attributes = [*((entry[:2], ()) for entry in legend), ((None, None), ())]
    layer = patch_layer(job, output, legend)
    return find_class_patches(job, partial(_read_classes, reader), Sieve(min_area), until, layer, attributes)


def _read_classes(reader: ChangeReader, window: Window) -> tuple[Array, Array | None]:
    changed, positions, strength = reader(window)
    return changed * (1 if positions is None else positions + 1), strength


def _read(
    changes: Source, sectors: Source | None, strength: Source | None, positions: dict[int, int], window: Window
) -> tuple[Array, Array, Array | None]:
    values = changes.read(window)[0]
    kinds = recode(sectors.read(window)[0] if sectors else values, positions, len(positions))
    return np.abs(values) > 0, kinds, strength.read(window)[0] if strength else None

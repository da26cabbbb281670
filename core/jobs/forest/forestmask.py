"""The target forest of Xi et al. (2016), from a leaf-on and a leaf-off scene."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...methods.change_vectors import NODATA
from ...methods.unmixing import fraction_index
from ...raster.areas import PixelAreas
from ...raster.engine import Block
from ...raster.grid import Window
from ...raster.sources import Source, Stack
from ...report.legends import CALM, Entry
from ...report.styles import Classes
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...scenes.scene import SceneLike
from ...steps.index_plans import plan_indices
from ...steps.scene_loading import load_scenes, no_shared_data
from ...steps.user_tables import TableLike
from ...text import check_range
from .endmember_sets import endmembers_for, role_fractions

FOREST = (Entry(0, "Other land", CALM), Entry(1, "Target forest", "#1b7837"))


@dataclass(frozen=True)
class ForestMaskResult(Result):
    forest_pixels: int
    forest_ha: float | None


def forestmask(
    leaf_on: SceneLike,
    leaf_off: SceneLike,
    output: Destination,
    *,
    endmembers: TableLike | None = None,
    ndvi_drop: float = 0.2,
    nmf_min: float = 0.5,
    nmf_max: float = 1.0,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> ForestMaskResult:
    """1 where NDVI falls by more than `ndvi_drop` in the leaf-off season, and the leaf-on NMF is within its limits."""
    check_range("NDVI_DROP", ndvi_drop, -2, 2)
    check_range("NMF_MAX", nmf_max, nmf_min)
    with Job("forestmask", run, output=output) as job:
        green, bare = load_scenes(job, [("LEAF_ON", leaf_on), ("LEAF_OFF", leaf_off)], mask, extent, same_season=False)
        plan = plan_indices(job, [green, bare], ["NDVI"])
        fractions = role_fractions(job, green, endmembers_for(job, green, endmembers))
        source = Stack([plan.source(job, green), plan.source(job, bare), fractions])
        job.out.settings.update(ndvi_drop=ndvi_drop, nmf_min=nmf_min, nmf_max=nmf_max)
        job.out.raster("OUTPUT", ["target forest"], Classes(FOREST))
        tally, deciduous = job.map(partial(_mask_block, source, ndvi_drop, (nmf_min, nmf_max), job.areas), [source])
        if not tally[0, :2].any():
            raise no_shared_data(job, "LEAF_OFF")
        job.report_areas(tally[1, :2].sum())
        job.log(
            f"Of {int(tally[0, :2].sum()):,} pixels, "
            f"{deciduous:,} are deciduous and {int(tally[0, 1]):,} are target forest."
        )
        if not tally[0, 1]:
            job.warn(
                "No pixel is target forest. Check that LEAF_ON and LEAF_OFF are not swapped, "
                "or lower NDVI_DROP and NMF_MIN."
            )
        return ForestMaskResult(*job.outcome, int(tally[0, 1]), job.areas.hectares(tally[1, 1]))


def _mask_block(
    source: Source, ndvi_drop: float, limits: tuple[float, float], areas: PixelAreas, window: Window
) -> Block:
    values = source.read(window)
    drop, nmf = values[0] - values[1], fraction_index("NMF", values[2:], 0)[0]
    deciduous = drop > ndvi_drop
    forest = (deciduous & (nmf > limits[0]) & (nmf <= limits[1] + 1e-6)).view(np.uint8)
    forest[np.isnan(drop + nmf)] = NODATA
    return Block({"OUTPUT": forest}, (areas.tally(forest, NODATA + 1, window), int(deciduous.sum())))

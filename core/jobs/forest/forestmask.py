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
    leaf_off: SceneLike | None = None,
    output: Destination = None,
    *,
    endmembers: TableLike | None = None,
    ndvi_drop: float = 0.2,
    ndvi_min: float = 0.6,
    nmf_min: float = 0.5,
    nmf_max: float = 1.0,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> ForestMaskResult:
    """1 where NDVI falls by more than `ndvi_drop` in the leaf-off season, and the leaf-on NMF is within its limits.

    Without `leaf_off`, the leaf-on NDVI must pass `ndvi_min` instead.
    """
    check_range("NDVI_DROP", ndvi_drop, -2, 2)
    check_range("NMF_MAX", nmf_max, nmf_min)
    with Job("forestmask", run, output=output) as job:
        dates = [("LEAF_ON", leaf_on), *([("LEAF_OFF", leaf_off)] if leaf_off else [])]
        scenes = load_scenes(job, dates, mask, extent, same_season=False)
        plan = plan_indices(job, scenes, ["NDVI"])
        fractions = role_fractions(job, scenes[0], endmembers_for(job, scenes[0], endmembers))
        source, least = Stack([fractions, *(plan.source(job, scene) for scene in scenes)]), ndvi_drop
        if not leaf_off:
            least = ndvi_min
            job.warn(
                f"Without LEAF_OFF, forest is land with an NDVI over {ndvi_min:g} and little soil, and lush fields may "
                "pass for it. Check the mask, and raise NDVI_MIN or give a MASK if they do."
            )
        job.out.settings.update(ndvi_drop=ndvi_drop, nmf_min=nmf_min, nmf_max=nmf_max)
        job.out.raster("OUTPUT", ["target forest"], Classes(FOREST))
        tally, deciduous = job.map(partial(_mask_block, source, least, (nmf_min, nmf_max), job.areas), [source])
        if not tally[0, :2].any():
            raise no_shared_data(job, dates[-1][0])
        job.report_areas(tally[1, :2].sum())
        job.log(
            f"Of {int(tally[0, :2].sum()):,} pixels, "
            f"{deciduous:,} are {'deciduous' if leaf_off else 'green'} and {int(tally[0, 1]):,} are target forest."
        )
        if not tally[0, 1]:
            job.warn(
                "No pixel is target forest. For evergreen forest leave LEAF_OFF out. Otherwise check that it is not "
                "swapped with LEAF_ON, or lower NDVI_DROP, NDVI_MIN and NMF_MIN."
            )
        return ForestMaskResult(*job.outcome, int(tally[0, 1]), job.areas.hectares(tally[1, 1]))


def _mask_block(source: Source, least: float, limits: tuple[float, float], areas: PixelAreas, window: Window) -> Block:
    values = source.read(window)
    drop, nmf = np.subtract.reduce(values[3:]), fraction_index("NMF", values[:3], 0)[0]
    deciduous = drop > least
    forest = (deciduous & (nmf > limits[0]) & (nmf <= limits[1] + 1e-6)).view(np.uint8)
    forest[np.isnan(drop + nmf)] = NODATA
    return Block({"OUTPUT": forest}, (areas.tally(forest, NODATA + 1, window), int(deciduous.sum())))

"""Index stacks and the tasseled cap of one scene."""

from __future__ import annotations

from functools import partial

from ..raster.engine import Block
from ..raster.grid import Window
from ..raster.sources import Derived, Source
from ..report.styles import VEGETATION_RAMP, Colour, Ramp
from ..run import Run
from ..scenes.scene import SceneLike
from ..text import Names
from .index_plans import choose_cap, index_names, plan_indices
from .job import Destination, ExtentLike, Job, MaskLike, Result
from .scene_loading import check_values, load_scenes, read_bands

_RISE_WITH_BARENESS = ("BI", "NDBI", "TCB")


def _copy_block(source: Source, window: Window) -> Block:
    return Block({"OUTPUT": source.read(window)})


def write_source(job: Job, source: Source) -> None:
    """Fill OUTPUT with a source."""
    job.map(partial(_copy_block, source), [source])


def indices(
    input: SceneLike,
    output: Destination,
    *,
    indices: Names = "NDVI",
    coefficients: str = "auto",
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> Result:
    """Write one named band per index, in the order asked."""
    names = index_names("INDICES", indices)
    with Job("indices", run, output=output) as job:
        (scene,) = load_scenes(job, [("INPUT", input)], mask, extent)
        plan = plan_indices(job, [scene], names, coefficients)
        ramp = VEGETATION_RAMP[::-1] if names[0] in _RISE_WITH_BARENESS else VEGETATION_RAMP
        job.out.raster("OUTPUT", names, Ramp(ramp), metadata=scene.record())
        write_source(job, plan.source(job, scene))
        return Result(*job.outcome)


def tasseledcap(
    input: SceneLike,
    output: Destination,
    *,
    coefficients: str = "auto",
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> Result:
    """Write brightness, greenness and wetness (yellowness for MSS)."""
    with Job("tasseledcap", run, output=output) as job:
        (scene,) = load_scenes(job, [("INPUT", input)], mask, extent)
        cap = choose_cap(job, [scene], coefficients)
        check_values(job, [scene], cap.bands)
        job.out.raster("OUTPUT", cap.components, Colour(), metadata=scene.record())
        write_source(job, Derived(cap.apply, 3, read_bands(job, scene, cap.bands)))
        return Result(*job.outcome)

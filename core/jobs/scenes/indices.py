"""A stack of indices of one scene."""

from __future__ import annotations

from ...report.styles import VEGETATION_RAMP, Ramp
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...scenes.scene import SceneLike
from ...steps.copying import write_source
from ...steps.index_plans import index_names, plan_indices
from ...steps.scene_loading import load_scenes
from ...text import Names

_RISE_WITH_BARENESS = ("BI", "NDBI", "TCB")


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

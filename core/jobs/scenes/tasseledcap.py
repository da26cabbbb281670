"""The tasseled cap of one scene."""

from __future__ import annotations

from ...raster.sources import Derived
from ...report.styles import Colour
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...scenes.scene import SceneLike
from ...steps.copying import write_source
from ...steps.index_plans import choose_cap
from ...steps.scene_loading import check_values, load_scenes, read_bands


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

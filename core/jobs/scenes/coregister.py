"""One scene moved onto another, by the shift that windows of both agree on."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...methods.registration import LEAST_CORRECTED
from ...raster.areas import ground_size
from ...raster.grid import Grid
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...scenes.scene import SceneLike
from ...steps.copying import write_source
from ...steps.coregistration import describe_shift, measure_shift
from ...steps.scene_loading import load_scenes, read_bands, scene_style
from ...text import check_range

_SAME_SIZE = 1.1  # pixels within this ratio count as equally large


@dataclass(frozen=True)
class CoregisterResult(Result):
    """The correction in pixels of the output, positive rightwards and downwards. None if it could not be measured."""

    shift_x: float | None
    shift_y: float | None


def coregister(
    input: SceneLike,
    reference: SceneLike,
    output: Destination = None,
    *,
    min_shift: float = LEAST_CORRECTED,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> CoregisterResult:
    """Write `input` where it overlaps `reference`: on that one's grid, or on its own if their pixels differ in size."""
    check_range("MIN_SHIFT", min_shift, 0)
    with Job("coregister", run, output=output) as job:
        scenes = load_scenes(job, [("REFERENCE", reference), ("INPUT", input)], mask, extent, same_season=False)
        fixed, scene = scenes
        measured_on = job.grid
        ratio = math.sqrt(math.prod(ground_size(scene.grid)) / math.prod(ground_size(fixed.grid)))
        if not 1 / _SAME_SIZE < ratio < _SAME_SIZE:
            job.cover([(s.parameter, s.grid) for s in (scene, fixed)], mask, extent)
            job.log("The pixels of INPUT and REFERENCE differ in size, so OUTPUT stays on the grid of INPUT.")
            measured_on = job.grid if ratio > 1 else measured_on
        offset = measure_shift(job, fixed, scene, measured_on)
        message, shift = describe_shift(offset, "INPUT", "REFERENCE", measured_on), None
        if not offset.is_reliable:
            job.warn(f"{message} OUTPUT is not moved. Give clear scenes of one season, under 30 pixels apart.")
        else:
            shift = _in_pixels_of(job.grid, measured_on, offset.x, offset.y)
            is_moved = offset.size > min_shift
            job.log(
                f"{message} " + ("It is moved back." if is_moved else "That is within MIN_SHIFT, so it is not moved.")
            )
            scene = replace(scene, shift=shift) if is_moved else scene
        names = list(scene.bands)
        job.out.settings["shift"] = list(scene.shift)
        job.out.raster("OUTPUT", names, scene_style(names), metadata=scene.record())
        if output:
            write_source(job, read_bands(job, scene, names))
        return CoregisterResult(*job.outcome, *(shift or (None, None)))


def _in_pixels_of(target: Grid, source: Grid, x: float, y: float) -> tuple[float, float]:
    columns, rows = source.locate_in(target, source.width / 2 + np.array([0, x]), source.height / 2 + np.array([0, y]))
    return round(float(columns[1] - columns[0]), 2) + 0.0, round(float(rows[1] - rows[0]), 2) + 0.0

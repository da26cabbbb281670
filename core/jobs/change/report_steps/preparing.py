"""Getting two scenes ready to compare: lining them up, and screening cloud that no quality band marks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....arrays import Array
from ....methods.clouds import CELL_METRES, CLEAR, find_clouds, screening_bands
from ....methods.neighbourhood import grow
from ....methods.registration import LEAST_CORRECTED, Offset
from ....raster.areas import ground_size
from ....raster.grid import Grid, Window
from ....raster.sampling import Preview
from ....raster.sources import Derived, Source, Stack
from ....runtime.job import Job
from ....scenes.scene import Scene
from ....steps.coregistration import describe_shift, measure_shift

_MOST_CELLS_ACROSS = 1500  # the screen works on a whole reduced picture, which must fit in memory
_UNKNOWN_PIXEL_METRES = 30.0


def pixel_metres(grid: Grid) -> float:
    return math.sqrt(math.prod(ground_size(grid))) if grid.crs else _UNKNOWN_PIXEL_METRES


def line_up(job: Job, before: Scene, after: Scene, may_correct: bool) -> tuple[Scene, Offset]:
    """The later scene as it is to be read, and how far it lay from the earlier."""
    offset = measure_shift(job, before, after, job.grid)
    message = describe_shift(offset, "AFTER", "BEFORE", job.grid)
    if offset.needs_correcting and may_correct:
        job.log(f"{message} It is moved back.")
        job.out.settings["shift"] = [offset.x, offset.y]
        return replace(after, shift=(offset.x, offset.y)), offset
    if offset.needs_correcting:
        job.warn(f"{message} COREGISTER is off, so edges may show as change. Turn it on to correct that.")
    elif offset.is_reliable:
        job.log(f"{message} Up to {LEAST_CORRECTED:g} is left as it is.")
    elif offset.agreeing < offset.windows:
        job.warn(f"{message} If roads and field edges show as change, georeference one scene again.")
    else:
        job.log(message)
    return after, offset


class Cells(Source):
    """A reduced picture held in memory, in which each pixel takes the nearest of the pixels that it was cut from."""

    def __init__(self, grid: Grid, picture: Array, step: int) -> None:
        super().__init__(grid, 1)
        self._picture, self._step = picture, step

    def fill(self, window: Window, out: Array) -> None:
        rows, columns = (
            np.minimum((np.arange(start, start + size) + self._step // 2) // self._step, limit - 1)
            for start, size, limit in zip((window.y, window.x), window.shape, self._picture.shape)
        )
        out[0] = self._picture[rows][:, columns]


@dataclass(frozen=True)
class Screening:
    """`flags` is 1 and 2 for the earlier date's cloud and shadow, and 3 and 4 for the later's. None if none was found.

    `dates` names the scenes that were screened.
    """

    dates: Sequence[str] = ()
    flags: Source | None = None


def screen_clouds(
    job: Job, scenes: Sequence[Scene], bands: Sequence[str], is_on: bool
) -> tuple[list[Scene], Screening]:
    """The scenes, without what looks like cloud or shadow in those that have no cloud mask of their own."""
    lacking = [scene for scene in scenes if not scene.has_cloud_mask and "cloud" in scene.conditions]
    names, subject = screening_bands(bands), " and ".join(scene.parameter for scene in lacking)
    if lacking and not (is_on and names):
        cause = "screening needs a visible and an infrared band" if is_on else "CLOUD_SCREEN is off"
        job.warn(f"No quality band masks the cloud of {subject}, and {cause}, so any cloud counts as change.")
    if not (lacking and is_on and names):
        return list(scenes), Screening()
    metres = pixel_metres(job.grid)
    longest = max(job.grid.width, job.grid.height)
    preview = Preview(job.grid, min(_MOST_CELLS_ACROSS, -(-longest // max(1, round(CELL_METRES / metres)))))
    pair = Stack([scene.source(names, job.grid) for scene in scenes])
    earlier, later = np.split(preview.assemble(job.map(partial(preview.block_of, pair), [pair], 15)), 2)
    found = find_clouds(earlier, later, names, metres * preview.step)
    flags = np.zeros(found.shape[1:], np.uint8)
    for number, (scene, own) in enumerate(zip(scenes, found)):
        if scene in lacking:
            flags[grow(own != CLEAR, -(-scene.buffer // preview.step))] = 1 + 2 * number
            np.copyto(flags, own + np.uint8(2 * number), where=own != CLEAR)
    dates = [scene.parameter for scene in lacking]
    if not flags.any():
        job.log(f"No quality band masks the cloud of {subject}, so the dates were compared for it. None was found.")
        return list(scenes), Screening(dates)
    cells = Cells(job.grid, flags, preview.step)
    return [replace(scene, screen=Derived(np.logical_not, 1, cells)) for scene in scenes], Screening(dates, cells)

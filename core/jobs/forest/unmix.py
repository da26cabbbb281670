"""Fractions of endmembers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...methods.statistics import Moments
from ...methods.unmixing import CONSTRAINTS, Unmixer
from ...raster.engine import Block
from ...raster.grid import Window
from ...raster.sources import Source
from ...report.styles import MAGNITUDE_RAMP, VEGETATION_RAMP, Colour, Ramp, Style
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...scenes.scene import SceneLike
from ...steps.scene_loading import load_scenes, read_bands
from ...steps.user_tables import TableLike
from ...text import choose
from .endmember_sets import checked_unmixer, read_endmembers, role_positions


@dataclass(frozen=True)
class UnmixResult(Result):
    """`mean_rmse` is None unless the RMSE raster was asked for."""

    mean_rmse: float | None


def unmix(
    input: SceneLike,
    endmembers: TableLike,
    output: Destination = None,
    *,
    constraint: str = "full",
    rmse: Destination = None,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> UnmixResult:
    """Write a band for each row of the table, in its order."""
    constraint = choose("CONSTRAINT", constraint, CONSTRAINTS)
    with Job("unmix", run, output=output, rmse=rmse) as job:
        (scene,) = load_scenes(job, [("INPUT", input)], mask, extent)
        members = read_endmembers(job, "ENDMEMBERS", endmembers, scene)
        unmixer = checked_unmixer(job, "ENDMEMBERS", members, scene, constraint)
        job.out.raster("OUTPUT", members.names, _fraction_style(members.names), metadata=scene.record())
        job.out.raster("RMSE", ["RMSE"], Ramp(MAGNITUDE_RAMP))
        source = read_bands(job, scene, members.bands)
        errors = job.map(partial(_unmix_block, source, unmixer, bool(rmse)), [source])
        if errors:
            job.log(f"The mean RMSE is {errors.mean:.5g}.")
        return UnmixResult(*job.outcome, errors.mean if errors else None)


def _fraction_style(names: Sequence[str]) -> Style:
    """Soil in red, vegetation in green and shade in blue."""
    gv, shade, soil = role_positions(names) or (1, 2, 0)
    return Colour((soil + 1, gv + 1, shade + 1), (0.0, 1.0)) if len(names) > 2 else Ramp(VEGETATION_RAMP, (0.0, 1.0))


def _unmix_block(source: Source, unmixer: Unmixer, with_rmse: bool, window: Window) -> Block:
    bands = source.read(window)
    fractions = unmixer.fractions(bands)
    block = Block({"OUTPUT": fractions.astype(np.float32, copy=False)})
    if with_rmse:
        block.rasters["RMSE"] = unmixer.rmse(bands, fractions)
        block.summary = Moments.of(block.rasters["RMSE"])
    return block

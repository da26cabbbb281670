"""Fractions of endmembers, and indices of the fractions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import InputError
from ..methods.statistics import Moments
from ..methods.unmixing import CONSTRAINTS, FRACTION_INDICES, Unmixer, fraction_index
from ..raster.engine import Block
from ..raster.files import RasterLike
from ..raster.grid import Window
from ..raster.sources import Source
from ..report.styles import MAGNITUDE_RAMP, VEGETATION_RAMP, Colour, Ramp, Style
from ..run import Run
from ..scenes.scene import SceneLike
from ..text import Names, check_range, choose, name_list
from .endmember_sets import checked_unmixer, read_endmembers, role_fractions, role_positions
from .job import Destination, ExtentLike, Job, MaskLike, Result
from .scene_loading import load_scenes, read_bands
from .user_tables import TableLike

DEFAULT_FLOOR = 0.05  # about the error of a fraction, so smaller ones cannot be told from 0


@dataclass(frozen=True)
class UnmixResult(Result):
    """`mean_rmse` is None unless the RMSE raster was asked for."""

    mean_rmse: float | None


@dataclass(frozen=True)
class FractionIndicesResult(Result):
    floored_pixels: int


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


def fractionindices(
    input: RasterLike,
    output: Destination,
    *,
    indices: Names = "RSO",
    floor: float = DEFAULT_FLOOR,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> FractionIndicesResult:
    """Write a band for each index, from a raster whose bands are named GV, shade and soil."""
    names = [choose("INDICES", name, FRACTION_INDICES) for name in name_list(indices)]
    if not names:
        raise InputError("INDICES", "no index is chosen", "Choose at least one, such as RSO.")
    check_range("FLOOR", floor, 1e-6, 1)
    with Job("fractionindices", run, output=output) as job:
        (scene,) = load_scenes(job, [("INPUT", input)], mask, extent)
        source = role_fractions(job, scene, None)
        job.sample("INPUT", source, 100, scene.name, budget=100_000)
        job.out.settings.update(indices=names, floor=floor)
        job.out.raster("OUTPUT", names, Ramp(VEGETATION_RAMP), metadata=scene.record())
        *counts, any_floored = job.map(partial(_indices_block, source, names, floor), [source]).tolist()
        for name, count in zip(names, counts):
            report_floored(job, name, count, floor)
        return FractionIndicesResult(*job.outcome, any_floored)


def report_floored(job: Job, index: str, count: int, floor: float) -> None:
    if index in FRACTION_INDICES and FRACTION_INDICES[index].floored:
        job.log(f"{index}: {count:,} pixels had their {FRACTION_INDICES[index].floored} fraction floored at {floor:g}.")


def _indices_block(source: Source, names: Sequence[str], floor: float, window: Window) -> Block:
    fractions = source.read(window)
    planes, floored = zip(*(fraction_index(name, fractions, floor) for name in names))
    return Block(
        {"OUTPUT": np.array(planes)}, np.array([*map(np.count_nonzero, floored), np.any(floored, axis=0).sum()])
    )

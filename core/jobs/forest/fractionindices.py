"""Indices of the GV, shade and soil fractions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import InputError
from ...methods.unmixing import FRACTION_INDICES, fraction_index
from ...raster.engine import Block
from ...raster.files import RasterLike
from ...raster.grid import Window
from ...raster.sources import Source
from ...report.styles import VEGETATION_RAMP, Ramp
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...steps.scene_loading import load_scenes
from ...text import Names, check_range, choose, name_list
from .endmember_sets import role_fractions

DEFAULT_FLOOR = 0.05  # about the error of a fraction, so smaller ones cannot be told from 0


@dataclass(frozen=True)
class FractionIndicesResult(Result):
    floored_pixels: int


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

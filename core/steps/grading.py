"""The two passes that every thresholded map shares: measure a strength, then grade it into classes and areas."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..methods.change_vectors import NODATA, levels
from ..methods.statistics import Moments
from ..raster.areas import PixelAreas
from ..raster.engine import Block
from ..raster.grid import Window
from ..raster.sampling import Preview
from ..raster.sources import FileBands
from ..raster.writer import NODATA as NODATA_OF
from ..report.legends import Legend, for_spreadsheet
from ..report.tables import Table, percent
from ..runtime.job import Job, Result
from .breaks import Rule, sample_stride, scattered, whole_sample
from .patch_finding import Patches, find_patches

MOST_SMOOTHING = 15


@dataclass(frozen=True)
class GradedResult(Result):
    """Hectares are None without a CRS."""

    breaks: Sequence[float]
    mean: float
    sd: float
    valid_pixels: int
    changed_pixels: int
    changed_ha: float | None
    unchanged_ha: float | None
    changed_percent: float
    table: Table

    @property
    def break_values(self) -> str:
        """In the form that BREAKS takes with THRESHOLD=manual."""
        return ",".join(repr(limit) for limit in self.breaks)

    @property
    def first_break(self) -> float:
        return self.breaks[0]

    @property
    def last_break(self) -> float:
        return self.breaks[-1]


Graded = TypeVar("Graded", bound=GradedResult)


def smoothing_radius(size: int) -> int:
    if size not in (0, *range(1, MOST_SMOOTHING + 1, 2)):
        raise InputError(
            "SMOOTHING",
            f"{size} is not the side of a window",
            f"Give 0 for none, or an odd number up to {MOST_SMOOTHING}.",
        )
    return int(size) // 2


@dataclass(frozen=True)
class Recorder:
    """The part of a first pass that keeps each pixel's strength and sector for the second."""

    stride: int

    @classmethod
    def start(cls, job: Job, rule: Rule, has_sectors: bool, always_sample: bool = False) -> Recorder:
        job.out.scratch("strength", same_as="MAGNITUDE")
        if has_sectors:
            job.out.scratch("codes", dtype="uint8")
        return cls(sample_stride(job.grid) if rule.needs_sample or always_sample else 0)

    def block(self, window: Window, strength: Array, codes: Array | None = None) -> Block:
        rasters = {"strength": strength} if codes is None else {"strength": strength, "codes": codes}
        sample = scattered(strength, window, self.stride) if self.stride else None
        return Block(rasters, {"moments": Moments.of(strength), "sample": sample})


@dataclass(frozen=True)
class Field:
    """What a first pass recorded. Sectors count from 1, and without `codes` every pixel is in sector 1."""

    strength: FileBands
    codes: FileBands | None
    moments: Moments
    sample: Array | None

    @classmethod
    def finish(cls, job: Job, summary: Mapping[str, Any], has_sectors: bool, empty: InputError) -> Field:
        moments, strength = summary["moments"], job.out.reopen("strength")
        if not moments.count:
            raise empty
        sample = whole_sample(job, summary["sample"], moments.count, strength)[0] if summary["sample"] else None
        return cls(strength, job.out.reopen("codes") if has_sectors else None, moments, sample)


def _read_change(strength: FileBands, first_break: float, window: Window) -> tuple[Array, None, None]:
    return strength.stored(window)[0] > np.float32(first_break), None, None


@dataclass(frozen=True, eq=False)
class Grades:
    """Pixels and area as (2, sectors, levels), where level 0 is no change. `picture` holds sector x levels + level."""

    tally: Array
    picture: Array

    @property
    def by_level(self) -> Array:
        return self.tally.sum(axis=1)


def graded_result(
    kind: type[Graded], job: Job, field: Field, breaks: Sequence[float], grades: Grades, table: Table, **more: Any
) -> Graded:
    pixels, area = grades.by_level
    return kind(
        *job.outcome,
        breaks=breaks,
        mean=field.moments.mean,
        sd=field.moments.sd,
        valid_pixels=int(pixels.sum()),
        changed_pixels=int(pixels[1:].sum()),
        changed_ha=job.areas.hectares(area[1:].sum()),
        unchanged_ha=job.areas.hectares(area[0]),
        changed_percent=float(100 * area[1:].sum() / area.sum()),
        table=table,
        **more,
    )


def grade(
    job: Job,
    field: Field,
    breaks: Sequence[float],
    lookups: Mapping[str, Array],
    min_area: float = 0,
    sectors: Legend = (),
) -> Grades:
    """Fill the class rasters created since the first pass. `lookups` gives each one's values as (sectors, levels)."""
    patches = find_patches(job, partial(_read_change, field.strength, breaks[0]), min_area, 90) if min_area else None
    shape = (max(len(sectors) - 1, 1), len(breaks) + 1)
    types = {name: job.out.rasters[name].dtype for name in job.out.wanted()}
    tables = {
        name: np.append(np.broadcast_to(lookups[name], shape), NODATA_OF[dtype]).astype(dtype)
        for name, dtype in types.items()
    }
    preview = Preview(job.grid)
    work = partial(_grade_block, field.strength, field.codes, breaks, patches, tables, shape, job.areas, preview)
    tally, pieces = job.map(work, [field.strength])
    job.report_areas(tally[1, :-1].sum())
    return Grades(tally[:, :-1].reshape(2, *shape), preview.assemble(pieces))


def _grade_block(
    strength: FileBands,
    codes: FileBands | None,
    breaks: Sequence[float],
    patches: Patches | None,
    tables: Mapping[str, Array],
    shape: tuple[int, int],
    areas: PixelAreas,
    preview: Preview,
    window: Window,
) -> Block:
    level = levels(strength.stored(window)[0], breaks)
    if patches is not None:
        patches.erase(level, window)
    missing = shape[0] * shape[1]
    key: Array = level.astype(np.uint8 if missing < NODATA else np.uint16)
    if codes is not None:
        key += (codes.stored(window)[0].astype(key.dtype, copy=False) - 1) * shape[1]
    np.copyto(key, missing, where=level == NODATA)
    index = key.astype(np.intp)
    rasters = {name: table.take(index) for name, table in tables.items()}
    return Block(rasters, (areas.tally(key, missing + 1, window), preview.cut(window, key)))


def level_table(tally: Array, legend: Legend, areas: PixelAreas, heading: str = "level") -> Table:
    """From pixels and area as (2, levels)."""
    table = Table([heading, f"{heading}_name", "pixels", "area_ha", "percent"])
    for entry, (pixels, area) in zip(legend, tally.T):
        table.add(entry.value, entry.label, int(pixels), areas.hectares(area), percent(area, tally[1].sum()))
    return table


def sector_table(grades: Grades, sectors: Legend, level_legend: Legend, areas: PixelAreas) -> Table:
    """No change, then each sector at each level, so that the shares of the landscape sum to 100."""
    table = Table(["sector", "sector_name", "level", "level_name", "pixels", "area_ha", "percent", "percent_of_sector"])
    whole, (pixels, area) = grades.tally[1].sum(), grades.by_level[:, 0]
    table.add(
        0, sectors[0].label, 0, level_legend[0].label, int(pixels), areas.hectares(area), percent(area, whole), None
    )
    for sector, cells in zip(sectors[1:], grades.tally.transpose(1, 2, 0)):
        for level, (pixels, area) in zip(level_legend[1:], cells[1:]):
            shares = percent(area, whole), percent(area, cells[1:, 1].sum())
            name = for_spreadsheet(sector.label)
            table.add(sector.value, name, level.value, level.label, int(pixels), areas.hectares(area), *shares)
    return table

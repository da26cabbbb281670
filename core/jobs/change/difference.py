"""Differences of indices, with classes of loss and gain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array
from ...methods.change_vectors import NODATA, signed_levels
from ...methods.neighbourhood import smooth
from ...methods.statistics import Moments
from ...raster.areas import PixelAreas
from ...raster.engine import Block
from ...raster.grid import Window
from ...raster.sources import Derived, FileBands, Source
from ...report.legends import loss_gain_legend
from ...report.styles import LOSS_GAIN_RAMP, Classes, Ramp
from ...report.tables import Table
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...scenes.scene import SceneLike
from ...steps.breaks import Rule, find_breaks, rule_of, sample_stride, scattered, whole_sample
from ...steps.grading import level_table, smoothing_radius
from ...steps.index_plans import index_names, plan_indices
from ...steps.matching import match_dates
from ...steps.patch_finding import Patches, check_min_area, find_patches
from ...steps.scene_loading import load_scenes, no_shared_data
from ...text import Names, Numbers

_SIZE_LIMIT = 2.0  # the largest real change of an index that runs from -1 to 1


@dataclass(frozen=True)
class DifferenceResult(Result):
    """`breaks` is by index. The other figures are those of the first index."""

    breaks: Mapping[str, Sequence[float]]
    table: Table
    loss_ha: float | None
    gain_ha: float | None

    @property
    def break_values(self) -> str:
        return ",".join(repr(limit) for limit in next(iter(self.breaks.values())))

    @property
    def first_break(self) -> float:
        return next(iter(self.breaks.values()))[0]


def difference(
    before: SceneLike,
    after: SceneLike,
    *,
    indices: Names = "NDVI",
    coefficients: str = "auto",
    normalize: str = "none",
    threshold: str = "stddev",
    breaks: Numbers = None,
    smoothing: int = 0,
    min_area: float = 0,
    output: Destination = None,
    levels: Destination = None,
    table: Destination = None,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> DifferenceResult:
    """After minus before for each index.

    Breaks apply to the size of a difference, and its sign tells loss from gain.
    """
    names = index_names("INDICES", indices)
    rule, radius = rule_of(threshold, breaks, default_sds=(1.0,), default_quantiles=(0.9,)), smoothing_radius(smoothing)
    with Job("difference", run, output=output, levels=levels, table=table) as job:
        dates = [("BEFORE", before), ("AFTER", after)]
        earlier, later = load_scenes(job, dates, mask, extent, is_index=not names[0].startswith("TC"))
        check_min_area(job, min_area)
        plan = plan_indices(job, [earlier, later], names, coefficients, accept_ready=True)
        later = match_dates(job, earlier, later, plan.bands, normalize).after
        source = Derived(np.subtract, len(names), plan.source(job, later), plan.source(job, earlier))
        job.out.raster("OUTPUT", names, Ramp(LOSS_GAIN_RAMP, centred=True))
        job.out.scratch("differences", len(names), same_as="OUTPUT")
        caps = [np.inf if plan.ready_made or name.startswith("TC") else _SIZE_LIMIT for name in names]
        stride = sample_stride(job.grid) if rule.needs_sample else 0
        moments, pieces = job.map(partial(_difference_block, source, radius, caps, stride), [source], 70, radius)
        if not all(part.count for part in moments):
            raise no_shared_data(job)
        stored = job.out.reopen("differences")
        samples = np.abs(whole_sample(job, pieces, moments[0].count, stored)) if pieces else [None] * len(names)
        limits = {
            name: find_breaks(job, rule, part, sample, f"size of the {name} difference", least=0.0)
            for name, part, sample in zip(names, moments, samples)
        }
        job.out.settings.update(breaks=limits, smoothing=smoothing)
        return _classify(job, stored, names, limits, rule, min_area)


def _difference_block(source: Source, radius: int, caps: Sequence[float], stride: int, window: Window) -> Block:
    values = smooth(source.read(window.grown(radius)), radius)
    # A near-zero denominator gives an index in the hundreds, which would swamp the statistics.
    moments = tuple(Moments.of(np.minimum(np.abs(plane), np.float32(cap))) for plane, cap in zip(values, caps))
    sample = scattered(values, window, stride) if stride else None
    return Block({"OUTPUT": values, "differences": values}, (moments, sample))


def _classify(
    job: Job,
    stored: FileBands,
    names: Sequence[str],
    limits: Mapping[str, Sequence[float]],
    rule: Rule,
    min_area: float,
) -> DifferenceResult:
    legend = loss_gain_legend(rule.count)
    small = [
        [
            find_patches(job, partial(_read_side, stored, band, sign, limits[name][0]), min_area, 85)
            for sign in (-1, 1)
            if min_area
        ]
        for band, name in enumerate(names)
    ]
    job.out.raster("LEVELS", names, Classes(legend))
    tallies = job.map(partial(_levels_block, stored, [limits[name] for name in names], small, job.areas), [stored])
    job.report_areas(tallies[0][1, :NODATA].sum())
    rows = Table(["index", "level", "level_name", "pixels", "area_ha", "percent"])
    for name, tally in zip(names, tallies):
        rows.rows += [[name, *row] for row in level_table(tally[:, : len(legend)], legend, job.areas).rows]
    job.out.table("TABLE", rows)
    loss, gain = tallies[0][1, 1 : len(legend)].reshape(2, -1).sum(axis=1)
    return DifferenceResult(*job.outcome, limits, rows, job.areas.hectares(loss), job.areas.hectares(gain))


def _read_side(stored: FileBands, band: int, sign: int, limit: float, window: Window) -> tuple[Array, None, None]:
    return sign * stored.stored(window)[band] > np.float32(limit), None, None


def _levels_block(
    stored: FileBands,
    limits: Sequence[Sequence[float]],
    small: Sequence[Sequence[Patches]],
    areas: PixelAreas,
    window: Window,
) -> Block:
    classes = np.array([signed_levels(plane, breaks) for plane, breaks in zip(stored.stored(window), limits)])
    for plane, sides in zip(classes, small):
        for patches in sides:
            patches.erase(plane, window)
    return Block({"LEVELS": classes}, tuple(areas.tally(plane, NODATA + 1, window) for plane in classes))

"""Levels of any raster."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...methods.neighbourhood import smooth
from ...raster.engine import Block
from ...raster.files import RasterLike
from ...raster.grid import Window
from ...raster.sources import Source
from ...report import legends
from ...report.styles import Classes
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike
from ...steps.breaks import find_breaks, rule_of
from ...steps.grading import Field, GradedResult, Recorder, grade, graded_result, level_table, smoothing_radius
from ...steps.patch_finding import check_min_area
from ...text import Numbers


def threshold(
    input: RasterLike,
    output: Destination = None,
    *,
    band: int = 1,
    threshold: str = "kittler",
    breaks: Numbers = None,
    allow_no_change: bool = True,
    smoothing: int = 0,
    min_area: float = 0,
    table: Destination = None,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> GradedResult:
    """Write how many breaks each pixel is strictly above."""
    rule = rule_of(threshold, breaks, allow_no_change=allow_no_change)
    radius = smoothing_radius(smoothing)
    with Job("threshold", run, output=output, table=table) as job:
        file = job.raster("INPUT", input)
        job.cover([("INPUT", file.grid)], mask, extent)
        check_min_area(job, min_area)
        source = job.inside(job.overlay(file, band))
        job.out.settings["smoothing"] = smoothing
        recorder = Recorder.start(job, rule, has_sectors=False)
        summary = job.map(partial(_measure_block, source, radius, recorder), [source], 55, radius)
        field = Field.finish(job, summary, False, job.no_data("INPUT", file.name))
        limits = find_breaks(job, rule, field.moments, field.sample, "raster")
        legend = legends.level_legend(rule.count)
        job.out.raster("OUTPUT", ["level"], Classes(legend))
        grades = grade(job, field, limits, {"OUTPUT": np.arange(rule.count + 1)}, min_area)
        areas = level_table(grades.by_level, legend, job.areas)
        job.out.table("TABLE", areas)
        return graded_result(GradedResult, job, field, limits, grades, areas)


def _measure_block(source: Source, radius: int, recorder: Recorder, window: Window) -> Block:
    return recorder.block(window, smooth(source.read(window.grown(radius))[0], radius))

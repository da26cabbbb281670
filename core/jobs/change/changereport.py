"""From two scenes to a change map and a report, with nothing to set."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...methods import change_vectors as vectors
from ...methods.coefficients import COEFFICIENT_SETS
from ...methods.composites import colour_composite, shared_stretch, to_bytes
from ...methods.indices import normalized_difference
from ...methods.irmad import Mad
from ...methods.neighbourhood import pool_evidence, smooth, trim
from ...methods.tasseled_cap import automatic_set
from ...methods.thresholds import automatic_threshold, is_cleanly_split
from ...raster.engine import Block
from ...raster.files import RasterLike
from ...raster.grid import Window
from ...raster.sampling import Preview
from ...raster.sources import Source, Stack
from ...report import legends
from ...report.page import Markup
from ...report.styles import MAGNITUDE_RAMP, Classes, Ramp
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike
from ...scenes.scene import Scene, SceneLike
from ...steps.breaks import Rule, find_breaks, rule_of
from ...steps.class_maps import ClassMap, check_classes, combinations_block, open_class_map
from ...steps.cross_table import CrossTable
from ...steps.grading import Field, GradedResult, Recorder, grade, graded_result, sector_table, smoothing_radius
from ...steps.index_plans import COEFFICIENT_OPTIONS
from ...steps.matching import Matching, PairSample, match_dates
from ...steps.patch_finding import check_min_area
from ...steps.scene_loading import load_scenes, no_shared_data
from ...steps.transition_sections import transition_sections
from ...steps.user_tables import TableLike, read_class_table
from ...text import Numbers, choose
from .changereport_page import Findings, change_page
from .composite import IMAGE
from .spaces import Space, choose_space

DEFAULT_MIN_AREA = 0.5  # hectares, the FAO's smallest forest


@dataclass(frozen=True)
class ChangeReportResult(GradedResult):
    patch_count: int | None


@dataclass(frozen=True, eq=False)
class _Detector:
    """Change strength and vectors, from both dates' `bands` one after the other."""

    bands: Sequence[str]
    space: Space
    mad: Mad | None

    @property
    def title(self) -> str:
        return "IR-MAD change distance" if self.mad else "change vector magnitude"

    def vectors(self, pair: Array) -> Array:
        count, used = len(self.bands), len(self.space.bands)
        return self.space.project(pair[count : count + used] - pair[:used])

    def strength(self, pair: Array, moves: Array) -> Array:
        return np.sqrt(self.mad.chi_square(pair)) if self.mad else vectors.magnitude(moves)

    def ndvi(self, pair: Array) -> list[Array]:
        nir, red = self.bands.index("nir"), self.bands.index("red")
        return [normalized_difference(date[nir], date[red]) for date in np.split(pair, 2)]


@dataclass(frozen=True, eq=False)
class _Measured:
    """`stretch` is the composite's, and `picture` a reduced copy of both dates' bands."""

    detector: _Detector
    field: Field
    radius: int
    stretch: tuple[float, float]
    picture: Array


def changereport(
    before: SceneLike,
    after: SceneLike,
    *,
    before_classes: RasterLike | None = None,
    after_classes: RasterLike | None = None,
    class_names: TableLike | None = None,
    title: str | None = None,
    normalize: str = "auto",
    threshold: str = "kittler",
    breaks: Numbers = None,
    smoothing: int | None = None,
    min_area: float | None = None,
    coefficients: str = "auto",
    sector_names: TableLike | None = None,
    change: Destination = None,
    sectors: Destination = None,
    composite: Destination = None,
    magnitude: Destination = None,
    patches: Destination = None,
    table: Destination = None,
    report: Destination = None,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> ChangeReportResult:
    """Left unset, `smoothing` is 3 unless single pixels already part cleanly, and `min_area` is half a hectare."""
    rule = rule_of(threshold, breaks, default_sds=(1.0,), default_quantiles=(0.9,))
    if bool(before_classes) != bool(after_classes):
        raise InputError(
            "AFTER_CLASSES" if before_classes else "BEFORE_CLASSES",
            "the other date has a class map",
            "Give both or neither.",
        )
    maps = {"change": change, "sectors": sectors, "composite": composite, "magnitude": magnitude}
    with Job("changereport", run, patches=patches, table=table, report=report, **maps) as job:
        own_names, cover_names = (
            read_class_table(job, "SECTOR_NAMES", sector_names),
            read_class_table(job, "CLASS_NAMES", class_names),
        )
        earlier, later = load_scenes(job, [("BEFORE", before), ("AFTER", after)], mask, extent)
        covers = [
            open_class_map(job, name, raster, own_labels=cover_names)
            for name, raster in (("BEFORE_CLASSES", before_classes), ("AFTER_CLASSES", after_classes))
            if raster
        ]
        for cover in covers:
            check_classes(job, cover)
        min_area = DEFAULT_MIN_AREA * job.areas.known if min_area is None else min_area
        check_min_area(job, min_area)
        space = _best_space(job, [earlier, later], coefficients)
        matching = match_dates(job, earlier, later, space.bands, normalize, inspect_reflectance=True)
        measured = _measure(job, earlier, matching, space, rule, smoothing)
        limits = _breaks(job, rule, measured.field, matching, measured.detector)
        legend = legends.sector_legend(space.readings, len(space.components), own_names)
        job.out.raster("CHANGE", ["change"], Classes(legends.CHANGE))
        job.out.raster("SECTORS", ["sector"], Classes(legend))
        changed = np.arange(rule.count + 1) > 0
        lookups = {"CHANGE": changed, "SECTORS": np.arange(1, len(legend))[:, None] * changed}
        grades = grade(job, measured.field, limits, lookups, min_area, legend, "PATCHES")
        areas = sector_table(grades, legend, legends.level_legend(rule.count), job.areas)
        job.out.table("TABLE", areas)
        if report:
            detector, picture = measured.detector, measured.picture
            findings = Findings(
                before=earlier,
                after=later,
                normalization=matching.method,
                space=space,
                rule=rule,
                measure=detector.title,
                radius=measured.radius,
                min_area=min_area,
                breaks=limits,
                grades=grades,
                sectors=legend,
                strengths=measured.field.sample,
                bands=dict(zip(detector.bands, np.stack(np.split(picture, 2), axis=1))),
                composite=_ndvi_composite(detector, picture, measured.stretch),
                stretch=measured.stretch,
                moves=detector.vectors(picture),
            )
            job.out.text("REPORT", change_page(job, title or "Land change report", findings, _transitions(job, covers)))
        count = grades.patches.count if grades.patches else None
        return graded_result(ChangeReportResult, job, measured.field, limits, grades, areas, patch_count=count)


def _measure(job: Job, before: Scene, matching: Matching, space: Space, rule: Rule, smoothing: int | None) -> _Measured:
    """The one pass over the scenes, which also writes the composite and gathers the report's pictures."""
    detector, sample = _detector(job, before, matching, space)
    single = detector.strength(sample, detector.vectors(sample))
    if smoothing is None:
        smoothing = 0 if is_cleanly_split(single, automatic_threshold(single)[0]) else 3
        job.log("Pixels are judged with their neighbours." if smoothing else "Single pixels part cleanly, unsmoothed.")
    job.out.settings.update(smoothing=smoothing, detector="irmad" if detector.mad else "magnitude")
    radius, stretch = smoothing_radius(smoothing), shared_stretch(np.array(detector.ndvi(sample)))
    job.out.raster("COMPOSITE", ["NDVI before", "NDVI after", "NDVI before"], IMAGE)
    job.out.raster("MAGNITUDE", [detector.title], Ramp(MAGNITUDE_RAMP))
    recorder, preview = Recorder.start(job, rule, has_sectors=True, always_sample=True), Preview(job.grid)
    pair = job.inside(Stack([scene.source(detector.bands, job.grid) for scene in (before, matching.after)]))
    work = partial(_measure_block, pair, detector, radius, float(np.median(single)), stretch, recorder, preview)
    summary = job.map(work, [pair], 60, radius)
    field = Field.finish(job, summary, True, no_shared_data(job))
    return _Measured(detector, field, radius, stretch, preview.assemble(summary["picture"]))


def _best_space(job: Job, scenes: Sequence[Scene], coefficients: str) -> Space:
    """The tasseled cap, or for scenes that lack its bands, the red and infrared bands that they have."""
    for scene in scenes:
        for name in ("red", "nir"):
            scene.band(name, "the change report")
    usual = COEFFICIENT_SETS[automatic_set([(scene.sensor, scene.level, scene.platform) for scene in scenes])[0]]
    lacking = [name for name in usual.bands if not all(scene.has(name) for scene in scenes)]
    if not lacking or choose("COEFFICIENTS", coefficients, COEFFICIENT_OPTIONS) != "auto":
        return choose_space(job, scenes, "tct", coefficients, None)
    bands = [name for name in ("red", "nir", "swir1") if all(scene.has(name) for scene in scenes)]
    job.warn(
        f"The tasseled cap needs {', '.join(lacking)} on both dates, so sectors are the signs of {', '.join(bands)}."
    )
    return choose_space(job, scenes, "bands", "auto", bands)


def _detector(job: Job, before: Scene, matching: Matching, space: Space) -> tuple[_Detector, Array]:
    """With a sample of the pair as it will be read.

    The IR-MAD distance holds best across seasons, but it ignores any shift that most of the scene shares. So it serves
    only where the dates are normalised anyway.
    """
    sample = matching.sample or PairSample(job, before, matching.after, space.bands)
    if matching.method == "none" or matching.fits is None:
        return _Detector(sample.names, space, None), sample.values
    mad = matching.mad.after_scaling(matching.fits.gains, matching.fits.offsets) if matching.mad else None
    return _Detector(sample.names, space, mad), np.vstack([sample.before, matching.fits.apply(sample.after)])


def _breaks(job: Job, rule: Rule, field: Field, matching: Matching, detector: _Detector) -> list[float]:
    what = detector.title
    if detector.mad:
        return find_breaks(job, rule, field.moments, field.sample, what, math.sqrt(len(detector.mad.spread)))
    residuals = matching.residuals()
    if matching.shift != "scene-wide" or residuals is None or rule.numbers or field.sample is None:
        return find_breaks(job, rule, field.moments, field.sample, what, matching.rounding)
    # No ground stayed as it was, so only the scatter around the scene-wide shift shows what no change looks like.
    scatter = vectors.magnitude(detector.space.project(residuals[: len(detector.space.bands)]))
    calm = 5 * float(np.quantile(scatter, 0.1))  # the top of noise whose calmest tenth looks like this
    limit = max(min(calm, automatic_threshold(field.sample, rule.method)[0]), 1e-6)
    job.log(f"The break is {limit:.6g}, from the scatter around the scene-wide shift.")
    job.out.settings.update(threshold=rule.method, breaks=[limit])
    return [limit]


def _ndvi_composite(detector: _Detector, pair: Array, limits: tuple[float, float]) -> Array:
    dates = detector.ndvi(pair)
    return colour_composite([to_bytes(date, *limits) for date in dates], "121", ~np.isnan(dates[0] + dates[1]))


def _measure_block(
    source: Source,
    detector: _Detector,
    radius: int,
    typical: float,
    limits: tuple[float, float],
    recorder: Recorder,
    preview: Preview,
    window: Window,
) -> Block:
    around = source.read(window.grown(radius))
    moves, pair = detector.vectors(around), trim(around, radius)
    strength = pool_evidence(detector.strength(around, moves), radius, typical)
    block = recorder.block(window, strength, vectors.sector_codes(smooth(moves, radius)))
    block.rasters.update(MAGNITUDE=strength, COMPOSITE=_ndvi_composite(detector, pair, limits))
    block.summary["picture"] = preview.cut(window, pair)
    return block


def _transitions(job: Job, covers: Sequence[ClassMap]) -> Markup:
    if not covers:
        return Markup()
    sources = [job.inside(cover.source(job)) for cover in covers]
    counts = job.map(partial(combinations_block, sources, job.areas), sources)
    cross = CrossTable.of(job, covers[0], covers[1], counts)
    return transition_sections(cross, cross.matrix(counts))

"""Colour composites of one index at two or more dates."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...methods.change_vectors import NODATA
from ...methods.composites import SCHEMES, colour_composite, nine_classes, shared_stretch, to_bytes
from ...raster.areas import PixelAreas
from ...raster.engine import Block
from ...raster.grid import Window
from ...raster.sources import Source, Stack
from ...report.legends import NINE_CLASSES
from ...report.styles import Classes, Colour
from ...report.tables import Table
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...scenes.scene import Scene, SceneLike
from ...steps.grading import level_table
from ...steps.index_plans import IndexPlan, index_names, plan_indices
from ...steps.matching import SAMPLE_PIXELS, match_dates
from ...steps.scene_loading import load_scenes, read_bands
from ...text import Numbers, choose, number_list

FALSE_COLOUR = ("nir", "swir1", "red")
IMAGE = Colour(limits=(0, 255), has_mask=True)
MOST_DATES = 40
_FALSE_OUTPUTS = {"FALSE_BEFORE": 0, "FALSE_AFTER": -1}


@dataclass(frozen=True)
class CompositeResult(Result):
    stretch_min: float
    stretch_max: float


@dataclass(frozen=True)
class _Recipe:
    """`images` gives each output's dates, and `colour_limits` the stretch of each false-colour band."""

    plan: IndexPlan
    bands: Sequence[str]
    limits: tuple[float, float]
    images: Mapping[str, tuple[Sequence[int], str]]
    class_breaks: Sequence[float]
    colour_limits: Sequence[tuple[float, float]]


def composite(
    before: SceneLike,
    after: SceneLike,
    output: Destination = None,
    *,
    index: str = "NDVI",
    scheme: str = "121",
    reverse: bool = False,
    between: Sequence[SceneLike] = (),
    stretch: Numbers = None,
    class_breaks: Numbers = None,
    coefficients: str = "auto",
    normalize: str = "none",
    classes: Destination = None,
    table: Destination = None,
    false_before: Destination = None,
    false_after: Destination = None,
    series_folder: Destination = None,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> CompositeResult:
    """Show BEFORE and AFTER in the colour channels. `between` adds dates for the three-date scheme, or for a series."""
    names = index_names("INDEX", index)[:1]
    scheme = choose("SCHEME", "121" if str(scheme).lower().replace("-", "_") == "green_magenta" else scheme, SCHEMES)
    given_limits, given_breaks = _pair("STRETCH", stretch), _pair("CLASS_BREAKS", class_breaks)
    if scheme == "123" and len(between) != 1:
        raise InputError(
            "BETWEEN", f"the three-date scheme needs one date here, not {len(between)}", "Give the middle scene."
        )
    if len(between) + 2 > MOST_DATES:
        raise InputError(
            "BETWEEN", f"a series may have up to {MOST_DATES} dates", "Split it, and give each part one STRETCH."
        )
    false_colour = {"false_before": false_before, "false_after": false_after}
    with Job(
        "composite", run, output=output, classes=classes, table=table, series_folder=series_folder, **false_colour
    ) as job:
        dates = [
            ("BEFORE", before),
            *((f"BETWEEN {n + 1}", scene) for n, scene in enumerate(between)),
            ("AFTER", after),
        ]
        scenes = load_scenes(job, dates, mask, extent, is_index=not names[0].startswith("TC"))
        plan = plan_indices(job, scenes, names, coefficients, accept_ready=True)
        has_colour = job.out.wants(*_FALSE_OUTPUTS)
        bands = list(dict.fromkeys([*plan.bands, *(FALSE_COLOUR if has_colour else ())]))
        scenes[1:] = [match_dates(job, scenes[0], scene, bands, normalize).after for scene in scenes[1:]]
        source = Stack([read_bands(job, scene, bands, "the false-colour image") for scene in scenes])
        sample = job.sample("AFTER", source, SAMPLE_PIXELS, "the overlap of the dates").values
        by_band = sample.reshape(len(scenes), len(bands), -1).transpose(1, 0, 2)
        values = plan(by_band[: len(plan.bands)])
        if not np.isfinite(values).any():
            raise job.no_data("INDEX", names[0])
        low, high = given_limits or shared_stretch(values)
        thirds = given_breaks or (low + (high - low) / 3, low + 2 * (high - low) / 3)
        colour_limits = [shared_stretch(by_band[bands.index(name)]) for name in FALSE_COLOUR if has_colour]
        gain, loss = (SCHEMES[scheme].gain, SCHEMES[scheme].loss)[:: -1 if reverse else 1]
        job.log(f"{names[0]} is stretched from {low:.6g} to {high:.6g} on every date. Gain is {gain}, and loss {loss}.")
        job.out.settings.update(scheme=scheme, reverse=reverse, stretch=[low, high], class_breaks=list(thirds))
        recipe = _Recipe(
            plan, bands, (low, high), _create_images(job, scenes, names[0], scheme, reverse), thirds, colour_limits
        )
        job.out.raster("CLASSES", ["class"], Classes(NINE_CLASSES))
        areas = job.areas if job.out.wants("TABLE") else None
        tally = job.map(partial(_composite_block, source, recipe, job.out.wanted(), areas), [source])
        if areas:
            job.report_areas(tally[1, 1:10].sum())
            rows = level_table(tally[:, 1:10], NINE_CLASSES, areas)
            job.out.table("TABLE", Table(["class", "class_name", *rows.columns[2:]], rows.rows))
        return CompositeResult(*job.outcome, low, high)


def _pair(parameter: str, value: Numbers) -> tuple[float, float] | None:
    numbers = number_list(parameter, value)
    if numbers and (len(numbers) != 2 or numbers[0] >= numbers[1]):
        raise InputError(parameter, f"it reads as {numbers}", "Give a lower and a higher value, such as 0.2,0.6.")
    return (numbers[0], numbers[1]) if numbers else None


def _create_images(
    job: Job, scenes: Sequence[Scene], index: str, scheme: str, reverse: bool
) -> dict[str, tuple[Sequence[int], str]]:
    last, step = len(scenes) - 1, -1 if reverse else 1
    titles = [scene.date.isoformat() if scene.date else f"date{n + 1}" for n, scene in enumerate(scenes)]
    images: dict[str, tuple[Sequence[int], str]] = {}
    if job.out.wants("OUTPUT"):
        images["OUTPUT"] = (([0, 1, 2] if scheme == "123" else [0, last])[::step], scheme)
    if job.out.wants("SERIES_FOLDER"):
        pairs = dict.fromkeys([*((n, n + 1) for n in range(last)), (0, last)])
        for number, (first, second) in enumerate(pairs, 1):
            file = f"{number:02}_{index}_{titles[first]}_to_{titles[second]}.tif"
            job.out.add(f"SERIES_{number}", os.path.join(job.out.files["SERIES_FOLDER"], file))
            images[f"SERIES_{number}"] = ([first, second][::step], scheme.replace("123", "121"))
    elif last > 1 and scheme != "123":
        job.warn("The dates in BETWEEN only shape the stretch and the area. Set SERIES_FOLDER to get each pair.")
    for name, (dates, channels) in images.items():
        job.out.raster(name, [f"{index} {titles[dates[int(c) - 1]]}" if c != "-" else "empty" for c in channels], IMAGE)
    for name in _FALSE_OUTPUTS:
        job.out.raster(name, FALSE_COLOUR, IMAGE)
    return images


def _composite_block(
    source: Source, recipe: _Recipe, wanted: Collection[str], areas: PixelAreas | None, window: Window
) -> Block:
    dates = source.read(window).reshape(-1, len(recipe.bands), *window.shape)
    values = [recipe.plan(bands[: len(recipe.plan.bands)])[0] for bands in dates]
    valid = ~np.isnan(sum(values[1:], values[0]))
    stretched = [to_bytes(plane, *recipe.limits) for plane in values]
    block = Block()
    for name, (shown, channels) in recipe.images.items():
        block.rasters[name] = colour_composite([stretched[date] for date in shown], channels, valid)
    for name, date in _FALSE_OUTPUTS.items():
        if name in wanted:
            block.rasters[name] = false_colour(
                dates[date][[recipe.bands.index(band) for band in FALSE_COLOUR]], recipe.colour_limits
            )
    if "CLASSES" in wanted or areas:
        block.rasters["CLASSES"] = nine_classes(values[0], values[-1], recipe.class_breaks)
        block.rasters["CLASSES"][~valid] = NODATA
        block.summary = areas.tally(block.rasters["CLASSES"], NODATA + 1, window) if areas else None
    return block


def false_colour(bands: Array, limits: Sequence[tuple[float, float]]) -> Array:
    """Three bands as red, green, blue and validity."""
    stretched = [to_bytes(plane, *span) for plane, span in zip(bands, limits)]
    return colour_composite(stretched, "123", ~np.isnan(bands.sum(axis=0)))

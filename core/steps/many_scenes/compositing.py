"""Writing the composite of many scenes, with a record of those that it rests on."""

from __future__ import annotations

import datetime
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...methods.compositing import Screen, composite
from ...raster.areas import PixelAreas
from ...raster.engine import Block, run_blocks
from ...raster.grid import Window
from ...raster.sources import Source
from ...raster.writer import NODATA
from ...report.legends import Entry, shades
from ...report.styles import MAGNITUDE_RAMP, VEGETATION_RAMP, Classes, Ramp
from ...report.tables import Table
from ...runtime.job import Job
from ...scenes.scene import Scene
from ..scene_loading import scene_style
from .inspecting import inspected
from .stacking import Overpass, Reducer, Stacker, cloudy_flags, overpasses_of

SCENE_COLUMNS = ("scene", "date", "platform", "clear_percent", "screened_percent", "used_percent")


@dataclass(frozen=True)
class Composited:
    """`scenes` has SCENE_COLUMNS, and the tiles of an overpass share its figures. `seen` is an area."""

    scenes: Table
    overpasses: int
    seen: float


def date_code(date: datetime.date | None) -> int:
    return int(f"{date:%Y%m%d}") if date else 0


def credit_of(scenes: Sequence[Scene]) -> str:
    years = sorted({scene.date.year for scene in scenes if scene.sensor == "msi" and scene.date})
    span = "-".join(dict.fromkeys(map(str, years[:1] + years[-1:])))
    has_landsat = any(scene.sensor in ("tm", "etm", "oli", "mss", "mss123") for scene in scenes)
    credits = [f"Contains modified Copernicus Sentinel data {span}."] * bool(years)
    return " ".join(credits + ["Landsat imagery courtesy of the U.S. Geological Survey."] * has_landsat)


def write_composite(
    job: Job,
    name: str,
    scenes: Sequence[Scene],
    bands: Sequence[str],
    method: str,
    screens: bool,
    until: float = 100,
    is_read_again: bool = False,
) -> Composited:
    """To the outputs `name`, COUNT and DATE. One that `is_read_again` goes to scratch space if it is not wanted."""
    if method == "greenest" and not {"red", "nir"} <= set(bands):
        raise InputError("METHOD", "greenest needs the bands red and nir", "Add them, or choose another method.")
    overpasses, screen = inspected(job, overpasses_of(scenes), bands, screens)
    job.out.settings.update(method=method, bands=list(bands), cloud_screen=screen is not None)
    job.out.raster(name, bands, scene_style(bands))
    if is_read_again:
        job.out.scratch(name, len(bands), same_as=name, bands=bands)
    job.out.raster("COUNT", ["clear dates"], Ramp(VEGETATION_RAMP, (0, len(overpasses))), "uint16")
    job.out.raster("DATE", ["date"], Classes(_date_legend(overpasses)), "int32")
    stacker = Stacker(overpasses, bands, job.grid, job.out.staging.scratch())
    codes = np.array([*(date_code(overpass.date) for overpass in overpasses), NODATA["int32"]], np.int32)
    work = partial(
        _composite_block,
        stacker,
        partial(_reduce, cloudy_flags(overpasses), bands, screen, method),
        name,
        codes,
        job.mask,
        job.areas,
    )
    sinks = job.out.take_sinks()
    (tally, used), _ = run_blocks(work, stacker.layout(job.run), job.run, sinks, job.advance(until))
    if not used[0, :-1].any():
        raise job.no_data("INPUT", "the composite")
    table, whole = Table(SCENE_COLUMNS), used[0, :-1].sum()
    for overpass, (clear, screened), pixels in zip(overpasses, tally.T, used[0]):
        for scene in overpass.scenes:
            shares = (round(100 * part / whole, 2) for part in (clear, screened, pixels))
            table.add(scene.name, str(scene.date or ""), scene.platform, *shares)
    if name in sinks:
        sinks[name].set_metadata({**job.out.record(()), **_record(overpasses, used[0, :-1], table, screen is not None)})
    job.log(
        f"The {method} composite rests on {len(overpasses)} overpasses in {len(table.rows)} scenes, and a pixel on "
        f"{tally[0].sum() / whole:.1f} clear ones on average. Comparing dates took out "
        f"{100 * tally[1].sum() / tally.sum():.1f} % of the observations as cloud or shadow."
    )
    return Composited(table, len(overpasses), float(used[1, :-1].sum()))


def _date_legend(overpasses: Sequence[Overpass]) -> list[Entry]:
    dates = list(dict.fromkeys(overpass.date for overpass in overpasses))
    colours = shades(MAGNITUDE_RAMP[1:], len(dates))
    return [Entry(date_code(date), str(date or "Date unknown"), colour) for date, colour in zip(dates, colours)]


def _record(overpasses: Sequence[Overpass], used: Array, table: Table, is_screened: bool) -> dict[str, str]:
    """What makes the composite a scene. Its date is that of its median pixel."""
    scenes = [scene for overpass in overpasses for scene in overpass.scenes]
    sensors, platforms = Counter(scene.sensor for scene in scenes), {scene.platform for scene in scenes}
    dates = [overpass.date for overpass in overpasses if overpass.date]
    middle = overpasses[int(np.searchsorted(np.cumsum(used), used.sum() / 2))].date
    is_masked = all(scene.has_cloud_mask and "cloud" in scene.conditions for scene in scenes)
    items = {
        "SENSOR": "oli" if "oli" in sensors else sensors.most_common(1)[0][0],
        "PLATFORM": min(platforms) if len(platforms) == 1 else "",
        "LEVEL": scenes[0].level if all(scene.level_is_stated for scene in scenes) else "",
        "DATE": str(middle or ""),
        "SCENE": f"Composite of {dates[0]} to {dates[-1]}" if dates else "Composite",
        "CLOUD_MASK": "yes" if is_masked or (is_screened and len(overpasses) > 2) else "",
        "SCENES": json.dumps([[*row[:3], row[-1]] for row in table.rows], ensure_ascii=False),
        "CREDIT": credit_of(scenes),
    }
    return {f"LANDCHANGE_{key}": value for key, value in items.items() if value}


def _reduce(
    cloudy: Array, bands: Sequence[str], screen: Screen | None, method: str, numbers: Array, stack: Array
) -> tuple[Array, Array]:
    """The bands, the count and the overpass shown, which is one past the last for none. Then the tallies."""
    count = len(cloudy)
    planes, tally = np.empty((len(bands) + 2, stack.shape[2]), np.float32), np.zeros((2, count), np.int64)
    if not len(stack):
        planes[:-2], planes[-2], planes[-1] = np.nan, 0, count
        return planes, tally
    tally[1, numbers] = screen.apply(stack, np.flatnonzero(cloudy[numbers])) if screen else 0
    tally[0, numbers] = [np.count_nonzero(plane == plane) for plane in stack[:, 0]]
    planes[:-2], planes[-2], chosen = composite(stack, bands, method)
    planes[-1] = np.where(planes[-2], numbers[chosen], count)
    return planes, tally


def _composite_block(
    stacker: Stacker, reducer: Reducer, name: str, codes: Array, mask: Source | None, areas: PixelAreas, window: Window
) -> Block:
    planes, tally = stacker.reduce(window, reducer, mask)
    shown = planes[-1].astype(np.intp).reshape(window.shape)
    rasters = {name: planes[:-2], "COUNT": planes[-2].astype(np.uint16), "DATE": codes[shown]}
    return Block(rasters, (tally, areas.tally(shown, len(codes), window)))

"""Polygon maps with a class field, as rasters."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Array
from ...errors import InputError, listing
from ...raster import crs
from ...raster.areas import ground_size
from ...raster.features import Features
from ...raster.files import BandInfo, RasterFile
from ...raster.grid import Grid, Window, grid_of_extent
from ...raster.shapes import Shapes
from ...raster.sources import Source
from ...runtime.job import Job
from ...scenes.catalogue.area import extent_of
from ...text import check_range, name_key, to_number
from ..feature_values import label_of

_USUAL_FIELDS = (
    r"code_\d\d|clc_?code|class(_?(id|code|value|name))?|grid_?code|code|value|dn|lulc|land_?(cover|use)|cover"
)
_ACROSS = 3000  # pixels, at the least, where no raster sets the grid


def polygon_grid(job: Job, parameter: str, features: Features, resolution: float | None) -> Grid:
    box = grid_of_extent(extent_of(parameter, features))
    (width, height), metres = box.pixel_size, max(ground_size(box))
    check_range("RESOLUTION", resolution or metres, metres / 200_000)
    pixel = resolution or 10 ** math.floor(math.log10(metres / _ACROSS))
    side = pixel * max(width, height) / metres
    side = float(f"{side:.2g}") if not crs.is_geographic(box.crs) and abs(side / pixel - 1) < 0.02 else side
    job.log(f"The polygons are counted in pixels of {pixel:g} m. RESOLUTION sets another size.")
    x, _, _, y, _, _ = box.transform
    return Grid(math.ceil(width / side), math.ceil(height / side), (x, side, 0.0, y, 0.0, -side), box.crs)


def class_field(parameter: str, features: Features, given: str | None) -> str:
    """`given` may list one for each map."""
    names = [name.strip() for name in (given or "").split(",") if features.has(name.strip())]
    usual = [name for name in features.fields if re.fullmatch(_USUAL_FIELDS, name.lower())]
    found = names if given else usual or list(features.fields)
    if not found or (len(found) > 1 and not (given or usual)):
        cause = f"{parameter} is polygons, and " + (
            f"has no field '{given}'" if given else "its class field is unclear"
        )
        raise InputError("CLASS_FIELD", cause, f"Choose from {listing(features.fields)}.")
    return found[0]


class _Burnt(Source):
    def __init__(self, classes: Mapping[int, Shapes], grid: Grid) -> None:
        super().__init__(grid, 1, dtype="float64")
        self._classes = classes

    def fill(self, window: Window, out: Array) -> None:
        out.fill(np.nan)
        for value, shapes in self._classes.items():
            if shapes.touches(window):
                np.copyto(out, value, where=shapes.read(window) > 0)


def _read(source: Source, numbers: Sequence[int], dtype: str) -> Source:
    return source


def rasterised(
    job: Job, parameter: str, features: Features, field: str, grid: Grid, codes: dict[str, int]
) -> tuple[RasterFile, dict[int, tuple[str, str]]]:
    """`codes` gives the values of the class names that are known, and gains the new ones."""
    members: dict[int, list[bytes | None]] = {}
    labels = {}
    for text, geometry in zip(map(label_of, features.column("CLASS_FIELD", field)), features.geometries):
        number = to_number(text)
        if number is not None and not number.is_integer():
            raise InputError("CLASS_FIELD", f"{field} holds {text}, which is not a class", "Choose the class field.")
        if text:
            value = (
                codes.setdefault(name_key(text), max([1000, *codes.values()]) + 1) if number is None else int(number)
            )
            members.setdefault(value, []).append(geometry)
            labels.update({value: (text, "")} if number is None else {})
    job.log(f"{parameter} is polygons, with their classes in the field {field}. A pixel takes the class at its centre.")
    shapes = {value: Shapes(parameter, replace(features, geometries=own), grid, True) for value, own in members.items()}
    band = BandInfo(1, field, "Int32", (), 1.0, 0.0, {}, False, False)
    name = os.path.basename(features.path) or parameter
    job.note_subject(parameter, os.path.splitext(name)[0])
    reader = partial(_read, _Burnt(shapes, grid))
    return RasterFile(parameter, name, grid, (band,), (256, 256), {}, (), assembly=reader), labels

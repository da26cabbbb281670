"""Opening class maps as they come: rasters, tiles, NetCDF, pictures and polygons, of a known product or not."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Union

import numpy as np

from ...errors import listing
from ...raster.features import VECTOR_DRIVERS, Features, is_vector
from ...raster.files import RasterFile, RasterLike, raster_inputs, subdatasets
from ...raster.sampling import sample_pixels
from ...raster.sources import FileBands
from ...report.cover_products import COVER_PRODUCTS, PRODUCT_OPTIONS, CoverProduct, named_in
from ...report.legend_files import Labels
from ...runtime.job import Job
from ...text import Numbers, choose, name_key, number_list
from ..class_maps import ClassMap
from ..user_tables import TableLike
from .grouping import GROUPINGS, in_ipcc_categories, in_own_groups
from .legends import merged, own_labels
from .pictures import as_colour_classes
from .polygons import class_field, polygon_grid, rasterised

ClassLike = Union[RasterLike, Sequence[RasterLike], Features]
_CLASS_VARIABLE = re.compile(r"(lccs_class|lc_type1|land_?cover\w*|class(es|ification)?)\"?$", re.IGNORECASE)
_NO_CLASS = re.compile(r"no.?data|fill( value)?|not observed", re.IGNORECASE)


@dataclass(frozen=True)
class ClassReading:
    """The user's settings. `nodata` lists further values, or is `none` to count the file's own as a class."""

    names: Labels = field(default_factory=dict)
    product: str = "auto"
    nodata: Numbers = None
    grouping: str = "none"
    group_table: TableLike | None = None
    class_field: str | None = None
    resolution: float | None = None


@dataclass(frozen=True)
class Asked:
    """One map. A `product` replaces that of the settings."""

    parameter: str
    value: ClassLike
    band: int = 1
    product: str | None = None


def open_class_map(
    job: Job, parameter: str, value: ClassLike, band: int = 1, reading: ClassReading | None = None
) -> ClassMap:
    return open_class_maps(job, [Asked(parameter, value, band)], reading or ClassReading())[0]


def open_class_maps(job: Job, asked: Sequence[Asked], reading: ClassReading) -> list[ClassMap]:
    """Polygons go on the grid of the first raster. Names come from the user's table, a legend, or the product."""
    polygons = {n: found for n, one in enumerate(asked) if (found := _polygons(job, one))}
    maps = {n: _of_raster(job, one, reading) for n, one in enumerate(asked) if n not in polygons}
    known = merged(*(found.labels for found in maps.values()), reading.names)
    codes = {name_key(name): value for value, (name, _) in known.items() if name}
    for n, features in polygons.items():
        parameter = asked[n].parameter
        grid = (
            next(iter(maps.values())).file.grid if maps else polygon_grid(job, parameter, features, reading.resolution)
        )
        file, labels = rasterised(
            job, parameter, features, class_field(parameter, features, reading.class_field), grid, codes
        )
        maps[n] = _described(job, replace(asked[n], band=1), file, merged(known, labels) if labels else {}, reading)
    ordered = [maps[n] for n in range(len(asked))]
    if reading.group_table:
        return in_own_groups(job, ordered, reading.group_table)
    is_ipcc = choose("GROUPING", reading.grouping, GROUPINGS) == "ipcc"
    return [in_ipcc_categories(job, found) for found in ordered] if is_ipcc else ordered


def _polygons(job: Job, asked: Asked) -> Features | None:
    if isinstance(asked.value, Features):
        return job.features(asked.parameter, asked.value)
    paths = [one.path for one in raster_inputs(asked.value)]
    is_named = len(paths) == 1 and paths[0].partition("|")[0].lower().endswith((*VECTOR_DRIVERS, ".gdb", ".json"))
    return job.features(asked.parameter, paths[0]) if is_named and is_vector(paths[0]) else None


def class_raster(job: Job, parameter: str, value: RasterLike | Sequence[RasterLike]) -> RasterFile:
    """Of a file with several variables, the one that holds the classes."""
    rasters = raster_inputs(value)
    for n, one in enumerate(rasters):
        if one.path.lower().endswith((".nc", ".nc4", ".hdf", ".h5")) and os.path.isfile(one.path):
            inner = [name for name in subdatasets(parameter, one.path) if _CLASS_VARIABLE.search(name)]
            rasters[n] = replace(one, path=inner[0]) if len(inner) == 1 else one
    return job.raster(parameter, rasters, nearest=True)


def _of_raster(job: Job, asked: Asked, reading: ClassReading) -> ClassMap:
    rasters = raster_inputs(asked.value)  # type: ignore[arg-type]
    file = class_raster(job, asked.parameter, rasters)
    file.band(asked.band)
    candidates = _candidates(asked, file, reading)
    known = merged(*(product.labels for product in candidates[:1]), reading.names)
    if asked.band == 1 and (picture := as_colour_classes(job, file, known)):
        return _described(job, asked, *picture, reading)
    if len(file.bands) > 1 and asked.parameter != "LAYERS":
        job.log(f"{asked.parameter} has {len(file.bands)} bands, of which band {asked.band} is used.")
    return _described(job, asked, file, merged(own_labels(file, asked.band), rasters[0].classes), reading)


def _named_product(asked: Asked, reading: ClassReading) -> str:
    return choose("AFTER_PRODUCT" if asked.product else "PRODUCT", asked.product or reading.product, PRODUCT_OPTIONS)


def _candidates(asked: Asked, file: RasterFile, reading: ClassReading) -> list[CoverProduct]:
    name = _named_product(asked, reading)
    if name != "auto" or "LANDCHANGE_FORMAT" in file.metadata:
        return [
            own for own in COVER_PRODUCTS.values() if name in COVER_PRODUCTS and own.title == COVER_PRODUCTS[name].title
        ]
    tags = (value for key, value in file.metadata.items() if key.lower().endswith(("title", "#id", "shortname")))
    return named_in(" ".join([file.name, file.layer_name, file.band(asked.band).description, *tags]))


def _described(job: Job, asked: Asked, file: RasterFile, labels: Labels, reading: ClassReading) -> ClassMap:
    """With its product, its legend and its nodata."""
    keeps_all = isinstance(reading.nodata, str) and name_key(reading.nodata) == "none"
    fill = [] if keeps_all else number_list("NODATA", reading.nodata)
    info = replace(file.band(asked.band), nodata=()) if keeps_all else file.band(asked.band)
    product, is_named = None, _named_product(asked, reading) != "auto"
    if candidates := _candidates(asked, file, reading):
        sample = sample_pixels(FileBands(file, [info], "float64"), 20_000, job.run, 300_000).values
        values = [int(value) for value in np.unique(sample) if value not in fill]
        product = _fitting(job, file, candidates, values, is_named)
        if product is COVER_PRODUCTS["modis"] and 0 in values and 17 not in values and 0 not in fill:
            job.warn(f"{file.parameter}: 0 is taken as water, as in older MODIS maps. If it is fill, pass NODATA=0.")
            product = replace(product, classes=f"0 #1c0dff W Water Bodies{product.classes}", fill=(255,))
    if product:
        labels = merged(*([labels, product.labels] if is_named else [product.labels, labels]))
    labels = merged(labels, reading.names)
    if not keeps_all:
        fill += [value for value in product.fill if value not in reading.names] if product else []
        fill += [value for value, (name, _) in labels.items() if _NO_CLASS.fullmatch(name)]
    for value, (name, _) in labels.items():
        if name and value not in fill and (value, value) in info.nodata and "LANDCHANGE_FORMAT" not in file.metadata:
            job.warn(
                f"{file.parameter}: {value} is the class {name}, but also the file's nodata value, so that land "
                "is left out. To count it, pass NODATA=none."
            )
    info = replace(info, nodata=(*info.nodata, *((value, value) for value in fill)))
    bands = tuple(info if band.number == asked.band else band for band in file.bands)
    return ClassMap(replace(file, bands=bands), asked.band, labels, product)


def _fitting(
    job: Job, file: RasterFile, candidates: Sequence[CoverProduct], values: Sequence[int], is_named: bool
) -> CoverProduct | None:
    """A name is believed only if the values agree."""
    best = min(candidates, key=lambda product: len(product.unknown(values)))
    unknown = best.unknown(values)
    if unknown and not is_named and 4 * len(unknown) > len(values):
        job.log(f"{file.name} is named like {best.title}, but holds other values, so that legend is not used.")
        return None
    job.log(
        f"{file.parameter} is {'taken' if is_named else 'recognised'} as {best.title}, in which "
        f"{listing(best.fill)} mean no data."
    )
    if unknown:
        job.warn(
            f"{file.parameter}: {best.title} has no class {listing(unknown)}. Check PRODUCT, or name them in "
            "CLASS_NAMES."
        )
    return best

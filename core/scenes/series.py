"""A series of rasters: its files, and the date that each band gives for itself."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Union

from ..errors import InputError
from ..raster.files import (
    MOST_BANDS,
    BandInfo,
    RasterFile,
    RasterInput,
    RasterLike,
    describe,
    raster_input,
    subdatasets,
)
from .dates import Date, date_on_time_axis, dates_in
from .products import RASTER_EXTENSIONS

SeriesLike = Union[RasterLike, Sequence[RasterLike]]
Layer = tuple[RasterFile, BandInfo]
_EXTENSIONS = (*RASTER_EXTENSIONS, ".nc", ".nc4", ".hdf", ".bil", ".asc")
_DATE_KEYS = (
    "landchange_date",
    "date",
    "time",
    "datetime",
    "acquisition_date",
    "acquisition_time",
    "rangebeginningdate",
)


def series_layers(parameter: str, value: SeriesLike, variable: str) -> list[Layer]:
    """The bands of a raster, a list of them, a folder or a pattern. `variable` picks among a container's rasters."""
    given = [raster_input(item) for item in ([value] if isinstance(value, (str, os.PathLike, RasterInput)) else value)]
    rasters = [replace(raster, path=path) for raster in given for path in _expand(parameter, raster.path)]
    if not rasters:
        raise InputError(
            parameter, "no raster is given", "Give a multi-band raster, a NetCDF file, a folder or a list."
        )
    layers: list[Layer] = []
    for raster in rasters:
        inner = subdatasets(parameter, raster.path)
        named = [name for name in inner if re.search(variable, name.rpartition(":")[2], re.IGNORECASE)]
        file = describe(parameter, replace(raster, path=named[0]) if len(inner) > 1 and len(named) == 1 else raster)
        layers += [(file, band) for band in file.bands if not band.is_alpha or len(file.bands) == 4]
        if len(layers) > MOST_BANDS:
            raise InputError(parameter, f"it has over {MOST_BANDS} dates", "Composite it to months first.")
    return layers


def _expand(parameter: str, path: str) -> list[str]:
    if os.path.isdir(path):
        found = [os.path.join(path, name) for name in os.listdir(path) if name.lower().endswith(_EXTENSIONS)]
    elif "*" in path and not os.path.exists(path):
        found = glob.glob(path)
    else:
        return [path]
    found = [name for name in found if not os.path.basename(name).startswith(".")]
    if not found:
        raise InputError(parameter, f"there is no raster in {path}", "Check the path.")
    return sorted(found, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))


def own_dates(parameter: str, layers: Sequence[Layer], allow_years: bool = False) -> tuple[list[Date], str] | None:
    """The dates that the layers carry, and where they were found."""
    on_axis = [date_on_time_axis(band.metadata, file.metadata) for file, band in layers]
    if all(on_axis):
        return [date for date in on_axis if date], "the time axis"
    is_one_each = all(len(file.bands) == 1 for file, _ in layers)
    places = {
        "the band descriptions": [band.description for _, band in layers],
        "the metadata": [
            _tagged_date({**(file.metadata if is_one_each else {}), **band.metadata}) for file, band in layers
        ],
        "the file names": [file.name if is_one_each else "" for file, _ in layers],
    }
    for place, labels in places.items():
        dates = dates_in(parameter, labels, allow_years)
        if dates and len(set(dates)) > 1:
            return dates, place
    return None


def _tagged_date(metadata: Mapping[str, str]) -> str:
    items = {key.lower(): value for key, value in metadata.items()}
    return next((items[key] for key in _DATE_KEYS if key in items), "")

"""Plain rasters as scenes: a user's stack or band list, an Earth Engine export, or one of our own outputs."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...errors import InputError, listing
from ...raster.files import BandInfo, RasterFile, RasterInput, describe, subdatasets
from ...text import to_number
from ..band_names import common_name, names_by_wavelength, numbered, quality_name, sensor_of_numbers
from ..metadata.documents import date_in
from ..metadata.landsat import COLLECTION_2_SCALING, from_scene_id
from ..quality import QualityBand
from ..scene import Scene, SceneBand
from ..sensors import LEVELS, SENSORS, WAVELENGTHS

_SKIPPED = ("-", "skip", "none", "x", "thermal", "tir", "pan", "qa", "alpha", "other")
_SENSOR_WORDS = {"etm": "etm", "oli": "oli", "sentinel-2": "msi", "modis": "modis", "tm": "tm"}


def open_stack(parameter: str, rasters: Sequence[RasterInput], sensor: str, given_names: Sequence[str]) -> Scene:
    files = _files(parameter, rasters)
    tags = files[0].metadata
    every = [(file, band) for file in files for band in file.bands]
    # GDAL marks the fourth band of many a byte stack as alpha, so a name outranks the mark.
    layers = [
        (file, band)
        for file, band in every
        if not band.is_alpha or len(given_names) == len(every) or _is_spectral(band, sensor, len(every))
    ]
    labels = [_label(file, band, len(files) > 1) for file, band in layers]
    if given_names and len(given_names) != len(layers):
        cause = f"it names {len(given_names)} bands, but {files[0].name} ({parameter}) has {len(layers)}"
        raise InputError("BANDS", cause, "Give one name per band in order, with - for a band to leave out.")
    labels = list(given_names) or labels
    numbers = [numbered(label) for label in labels]
    schemes = [quality_name(label) for label in labels]
    product = from_scene_id(files[0].name)
    sensor = (
        sensor
        or _stated_sensor(tags)
        or (product.sensor if product and any(number for _, number in numbers) else "")
        or sensor_of_numbers([pair for pair in numbers if pair[0]], bool({"SCL", "QA60"} & set(schemes)))
    )
    names, note = _names(labels, numbers, [band for _, band in layers], sensor, bool(given_names))
    bands: dict[str, SceneBand] = {}
    for position, ((file, band), name, label) in enumerate(zip(layers, names, labels), 1):
        if name in bands:
            raise InputError("BANDS", f"two bands of {parameter} are called {name}", "Name each band differently.")
        if not schemes[position - 1] and (name or not given_names):
            plain = label.strip() if label.strip() and labels.count(label) == 1 and not name else f"band{position}"
            bands[name or plain] = SceneBand(file, band, numbers[position - 1][1])
    if not bands:
        raise InputError(parameter, f"{files[0].name} has no band with data", "Check the file and BANDS.")
    azimuth, elevation = (to_number(tags.get(f"LANDCHANGE_SUN_{key}", "")) for key in ("AZIMUTH", "ELEVATION"))
    level = tags.get("LANDCHANGE_LEVEL", "")
    scene = Scene(
        parameter,
        files[0].name + (f" and {len(files) - 1} more" if len(files) > 1 else ""),
        bands,
        sensor,
        level if level in LEVELS else "dn",
        level_is_stated=level in LEVELS,
        platform=tags.get("LANDCHANGE_PLATFORM", ""),
        date=date_in(tags.get("LANDCHANGE_DATE", "") or tags.get("acquisition_time", "") or files[0].name),
        sun=None if azimuth is None or elevation is None else (azimuth, elevation),
        quality=[QualityBand(scheme, file, band) for (file, band), scheme in zip(layers, schemes) if scheme],
        notes=[note] if note else [],
    )
    return _with_usual_scaling(scene, {prefix for prefix, _ in numbers})


def _files(parameter: str, rasters: Sequence[RasterInput]) -> list[RasterFile]:
    """A container's subdatasets are its bands if they are single bands."""
    inner = subdatasets(parameter, rasters[0].path) if len(rasters) == 1 else []
    if 1 < len(inner) <= 64:
        parts = [describe(parameter, replace(rasters[0], path=name)) for name in inner]
        if all(len(part.bands) == 1 for part in parts):
            return [replace(part, files=(*part.files, rasters[0].path)) for part in parts]
    return [describe(parameter, raster) for raster in rasters]


def _is_spectral(band: BandInfo, sensor: str, count: int) -> bool:
    is_named = common_name(band.description) or numbered(band.description)[1]
    return bool(is_named or (count == 4 and sensor and SENSORS[sensor].stack_of(count)))


def _label(file: RasterFile, band: BandInfo, is_listed: bool) -> str:
    """The band's own name. In a list of single bands, the file's or variable's name serves too."""
    if not is_listed or len(file.bands) > 1 or common_name(band.description) or numbered(band.description)[1]:
        return band.description
    stem = file.name.rpartition(":")[2] if ":" in file.name else os.path.splitext(file.name)[0]
    return common_name(stem) or common_name(re.split(r"[_. -]", stem)[-1]) or stem


def _stated_sensor(tags: Mapping[str, str]) -> str:
    if tags.get("LANDCHANGE_SENSOR") in SENSORS:
        return tags["LANDCHANGE_SENSOR"]
    stated = tags.get("sensor_type", "").lower()
    return next((sensor for word, sensor in _SENSOR_WORDS.items() if word in stated), "")


def _names(
    labels: Sequence[str], numbers: Sequence[tuple[str, str]], bands: Sequence[BandInfo], sensor: str, are_given: bool
) -> tuple[list[str], str]:
    """A name for each band (empty where there is none), and a note on how they were told."""
    by_number = SENSORS[sensor].bands if sensor else {}
    names = [
        common_name(label) or ("" if prefix == "ST_B" else by_number.get(number, ""))
        for label, (prefix, number) in zip(labels, numbers)
    ]
    if are_given:
        for label, name, (_, number) in zip(labels, names, numbers):
            if not (name or quality_name(label) or label.lower() in _SKIPPED or (number and sensor)):
                remedy = f"Use {listing(WAVELENGTHS, 20)}, or - to leave a band out. Names like B4 need SENSOR."
                raise InputError("BANDS", f"'{label}' is not a band name", remedy)
        return names, ""
    is_positional = [label.lower() for label in labels] == [f"b{n}" for n in range(1, 7)] and sensor in ("tm", "etm")
    if any(names) and not is_positional:
        return names, ""
    names = names_by_wavelength(bands)
    if any(names):
        return names, "Bands are told by their wavelengths."
    usual = SENSORS[sensor].stack_of(len(bands)) if sensor else None
    if usual:
        order = ", ".join(name or "(not used)" for name in usual)
        return usual, f"Bands are taken in the usual order for this sensor: {order}. Pass BANDS if they differ."
    return names, ""


def _with_usual_scaling(scene: Scene, prefixes: set[str]) -> Scene:
    """Exports keep their product's integers. Whether these still are integers is checked on the values later."""
    is_ours = "LANDCHANGE_FORMAT" in next(iter(scene.bands.values())).file.metadata
    if is_ours or any(band.info.is_scaled for band in scene.bands.values()):
        return scene
    if "SR_B" in prefixes:
        scaling, fill, level = COLLECTION_2_SCALING, 0, "sr"
    elif "SR_BAND" in prefixes or scene.sensor == "modis":
        scaling, fill, level = (1e-4, 0.0), -9999 if scene.sensor != "modis" else 32767, "sr"
    elif scene.sensor == "msi" and all(band.info.data_type != "Byte" for band in scene.bands.values()):
        scaling, fill, level = (1e-4, 0.0), 0, ""
    else:
        return scene
    spectral = [name for name in scene.bands if name in WAVELENGTHS] or list(scene.bands)
    bands = {name: scene.bands[name].calibrated(*scaling, fill) for name in spectral}
    return replace(scene, bands=bands, level=level or "sr", level_is_stated=bool(level))

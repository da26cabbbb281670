"""Telling bands apart by their names, numbers and wavelengths."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from ..raster.files import BandInfo
from ..text import to_number
from .sensors import WAVELENGTHS

_ALIASES = {
    **{name: name for name in WAVELENGTHS},
    **{"coastalaerosol": "coastal", "ultrablue": "coastal", "aerosol": "coastal", "watervapor": "watervapour"},
    **{"nearinfrared": "nir", "nir1": "nir", "nirbroad": "nir", "nirnarrow": "nir08", "narrownir": "nir08"},
    **{"swir16": "swir1", "swir22": "swir2", "shortwaveinfrared1": "swir1", "shortwaveinfrared2": "swir2"},
    **{"re1": "rededge1", "re2": "rededge2", "re3": "rededge3", "rededge4": "nir08"},
    **{"rededge": "rededge1", "coastalblue": "coastal", "broadnir": "nir", "mir": "swir2"},
}
_NUMBERED = re.compile(
    r"(?:^|[^A-Z0-9])(?P<prefix>SR_B(?:AND)?|TOA_BAND|ST_B|SUR_REFL_B|NADIR_REFLECTANCE_BAND|SURFREFLECT_(?=I)|B)"
    r"0?(?P<number>8A|I?\d{1,2})(?![A-Z0-9])"
)


def common_name(text: str) -> str:
    """`NIR`, `Near infrared` or `swir16` as one of our names; otherwise empty. Earth Engine's suffixes are ignored."""
    plain = re.sub(r"^.*(days|monthly)[ _]|[ _]reflectance$|^sr_(?=[a-z]{3})", "", text.lower())
    return _ALIASES.get(re.sub(r"[^a-z0-9]|(median|mean)$", "", plain), "")


def index_name_in(text: str) -> str:
    """The usual index that a band's name ends in, such as NDVI; otherwise empty."""
    match = re.search(
        r"(?:^|[^A-Z0-9])(NDVI|EVI2?|M?SAVI|NBR2?|ND[MWB]I|MNDWI)(?:_(?:MEAN|MEDIAN|MAX))?$", text.upper()
    )
    return match[1] if match else ""


def numbered(text: str) -> tuple[str, str]:
    """Prefix and number of a name such as SR_B4 or B8A; empty for any other."""
    match = _NUMBERED.search(text.upper())
    return (match["prefix"], match["number"]) if match else ("", "")


def sensor_of_numbers(labels: Collection[tuple[str, str]], has_scl: bool) -> str:
    """The only sensor that numbers its bands so; empty where several could."""
    prefixes, numbers = {prefix for prefix, _ in labels}, {number for prefix, number in labels if prefix != "ST_B"}
    if prefixes & {"SUR_REFL_B", "NADIR_REFLECTANCE_BAND"}:
        return "modis"
    if "SURFREFLECT_" in prefixes:
        return "viirs"
    if prefixes & {"SR_B", "SR_BAND"}:
        if "6" in numbers or ("ST_B", "10") in labels:
            return "oli"
        return "tm" if ("ST_B", "6") in labels else ""
    if numbers == {str(number) for number in range(1, len(numbers) + 1)} and not has_scl:
        return ""  # may be positions in the stack rather than band numbers
    if has_scl or numbers & {"8A", "12"} or ({"8", "11"} <= numbers and "10" not in numbers):
        return "msi"
    return "oli" if {"10", "11"} <= numbers else ""


def names_by_wavelength(bands: Sequence[BandInfo]) -> list[str]:
    """Each name goes to the band nearest the middle of its range. A lone near-infrared band is `nir`."""
    centres = [_wavelength(band) for band in bands]
    names = [""] * len(bands)
    for name, (low, high) in WAVELENGTHS.items():
        inside = [(abs(centre - (low + high) / 2), n) for n, centre in enumerate(centres) if low < centre <= high]
        if inside:
            names[min(inside)[1]] = name
    if "nir" not in names and "nir08" in names:
        names[names.index("nir08")] = "nir"
    return names


def _wavelength(band: BandInfo) -> float:
    """In micrometres, or 0."""
    items = {key.lower(): value for key, value in band.metadata.items()}
    described = re.search(r"(\d+(?:[.,]\d+)?)\s*(nm|nanomet|[uµμ]m|micromet)", band.description.lower())
    stated = items.get("wavelength") or items.get("central_wavelength_um") or (described[1] if described else "")
    value = to_number(stated) or 0.0
    return value / 1000 if value > 100 else value

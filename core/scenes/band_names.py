"""Telling bands apart by their names, numbers and wavelengths."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from ..raster.files import BandInfo
from ..text import to_number
from .quality import QUALITY_NAMES
from .sensors import WAVELENGTHS

_ALIASES = {
    **{name: name for name in WAVELENGTHS},
    **{"coastalaerosol": "coastal", "ultrablue": "coastal", "aerosol": "coastal", "watervapor": "watervapour"},
    **{"nearinfrared": "nir", "nir1": "nir", "nirbroad": "nir", "nirnarrow": "nir08", "narrownir": "nir08"},
    **{"swir16": "swir1", "swir22": "swir2", "shortwaveinfrared1": "swir1", "shortwaveinfrared2": "swir2"},
    **{"re1": "rededge1", "re2": "rededge2", "re3": "rededge3", "rededge4": "nir08"},
}
_NUMBERED = re.compile(
    r"(?:^|[^A-Z0-9])(?P<prefix>SR_B(?:AND)?|TOA_BAND|ST_B|SUR_REFL_B|NADIR_REFLECTANCE_BAND|B)"
    r"0?(?P<number>8A|\d{1,2})(?![A-Z0-9])"
)


def common_name(text: str) -> str:
    """`NIR`, `Near infrared` or `swir16` as one of our names; otherwise empty. Earth Engine's suffixes are ignored."""
    return _ALIASES.get(re.sub(r"[^a-z0-9]|(median|mean)$", "", text.lower()), "")


def quality_name(text: str) -> str:
    key = re.sub(r"_\d\dM$", "", text.upper())
    return next((name for name in QUALITY_NAMES if re.search(rf"(^|[^A-Z0-9]){name}$", key)), "")


def numbered(text: str) -> tuple[str, str]:
    """Prefix and number of a name such as SR_B4 or B8A; empty for any other."""
    match = _NUMBERED.search(text.upper())
    return (match["prefix"], match["number"]) if match else ("", "")


def sensor_of_numbers(labels: Collection[tuple[str, str]], has_scl: bool) -> str:
    """The only sensor that numbers its bands so; empty where several could."""
    prefixes, numbers = {prefix for prefix, _ in labels}, {number for prefix, number in labels if prefix != "ST_B"}
    if prefixes & {"SUR_REFL_B", "NADIR_REFLECTANCE_BAND"}:
        return "modis"
    if prefixes & {"SR_B", "SR_BAND"}:
        if "6" in numbers or ("ST_B", "10") in labels:
            return "oli"
        return "tm" if ("ST_B", "6") in labels or numbers >= {"1", "2", "3", "4", "5", "7"} else ""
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

"""What a STAC item says of a scene: its date, its band files, and how their values become reflectance."""

from __future__ import annotations

import datetime
import json
import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple
from urllib.parse import unquote, urljoin, urlsplit

from ...text import to_number
from ..sensors import SENSORS, WAVELENGTHS
from .signing import unsigned
from .web import is_web

QUALITY_KEYS = ("SCL", "QA_PIXEL")
SENTINEL2_OFFSET = -0.1  # from processing baseline 04.00
_OFFSET_FROM = datetime.date(2022, 1, 25)
_COMMON_NAMES = {"swir16": "swir1", "swir22": "swir2"}
_LANDSAT_SENSORS = {"4": "tm", "5": "tm", "7": "etm", "8": "oli", "9": "oli"}


class Asset(NamedTuple):
    href: str
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Item:
    """`assets` is by band name or quality scheme. `version` orders the processings of one `tile`.

    With `offset_in_doubt` the catalogue may be wrong that the Sentinel-2 offset is gone from the values.
    """

    id: str
    collection: str
    date: datetime.date
    platform: str
    sensor: str
    level: str
    cloud: float | None
    tile: str
    version: str
    assets: Mapping[str, Asset]
    offset_in_doubt: bool
    geometry: Mapping[str, Any]

    def to_json(self) -> str:
        """For a footprint's attribute, so without tokens."""
        assets = {name: [unsigned(asset.href), *asset[1:]] for name, asset in self.assets.items()}
        return json.dumps({**asdict(self), "date": str(self.date), "assets": assets})

    @classmethod
    def from_json(cls, text: str) -> Item:
        item = cls(**json.loads(text))
        assets = {name: Asset(*asset) for name, asset in item.assets.items()}
        return replace(item, date=datetime.date.fromisoformat(str(item.date)), assets=assets)


def read_item(feature: Any, base: str) -> Item | str:
    """The item, or why it cannot be used. `base` is the address or the file that it came from."""
    try:
        return _read(feature, base)
    except (AttributeError, LookupError, TypeError, ValueError):
        return "they are not valid STAC items"


def _read(feature: Mapping[str, Any], base: str) -> Item | str:
    known, name = feature["properties"], str(feature["id"])
    date = datetime.date.fromisoformat((known.get("datetime") or known["start_datetime"])[:10])
    collection = str(feature.get("collection") or "")
    platform, sensor = _platform(f"{known.get('platform', '')} {name} {collection}")
    words = f"{collection} {name} {known.get('s2:product_type', '')} {known.get('landsat:correction', '')}"
    is_level_1 = bool(re.search(r"l1c|l1tp|l1g[ts]|-l1\b", words, re.IGNORECASE))
    usual, in_doubt = _usual_scaling(known, name, sensor, date, is_level_1)
    is_applied = known.get("earthsearch:boa_offset_applied") is True and "-c1-" not in collection
    own_link = next((link["href"] for link in feature.get("links") or () if link.get("rel") == "self"), "")
    assets, refused = {}, 0
    for key, asset in sorted(feature["assets"].items(), key=lambda entry: ("jp2" in entry[0], entry[0])):
        band = _band_of(key, asset, sensor)
        if band and band not in assets:
            href = _located(asset["href"], own_link if is_web(own_link) and is_web(base) else base, base)
            scaling = (1.0, 0.0) if band in QUALITY_KEYS else _declared_scaling(asset, usual)
            refused += not href
            if href and scaling:
                assets[band] = Asset(href, scaling[0], 0.0 if is_applied else scaling[1])
    if not {"red", "nir"} <= assets.keys():
        if refused:
            return "their files are not at web addresses, and may need an account"
        return "they have no red and near-infrared files with a known scale to reflectance"
    tile = known.get("grid:code") or known.get("s2:mgrs_tile") or known.get("landsat:wrs_path", "")
    return Item(
        id=name,
        collection=collection,
        date=date,
        platform=platform or str(known.get("platform") or ""),
        sensor=sensor,
        level="toa" if is_level_1 else "sr",
        cloud=to_number(known.get("eo:cloud_cover")),
        tile=f"{tile}{known.get('landsat:wrs_row', '')}",
        version=f"{int('-c1-' in collection)} {known.get('s2:generation_time') or known.get('created') or ''}",
        assets=assets,
        offset_in_doubt=sensor == "msi" and (in_doubt or "earthsearch:boa_offset_applied" in known),
        geometry=feature.get("geometry") or _box(feature["bbox"]),
    )


def _platform(words: str) -> tuple[str, str]:
    if found := re.search(r"\b(?:sentinel[-_ ]?2|S2(?=[A-D]_))([A-D]?)", words, re.IGNORECASE):
        return f"Sentinel-2{found[1].upper()}", "msi"
    if found := re.search(r"\b(?:landsat[-_ ]?|L[CET]0)([45789])", words, re.IGNORECASE):
        return f"Landsat {found[1]}", _LANDSAT_SENSORS[found[1]]
    return "", ""


def _usual_scaling(
    known: Mapping[str, Any], name: str, sensor: str, date: datetime.date, is_level_1: bool
) -> tuple[tuple[float, float] | None, bool]:
    """For files that declare none, and whether it is a guess."""
    if sensor != "msi":
        return (2.75e-5, -0.2) if sensor and not is_level_1 else None, False
    named = re.search(r"_N(\d\d)\.?\d\d", f"{known.get('s2:product_uri', '')} {name}")
    baseline = to_number(known.get("s2:processing_baseline") or known.get("processing:version") or (named and named[1]))
    has_offset = date >= _OFFSET_FROM if baseline is None else baseline >= 4
    return (1e-4, SENTINEL2_OFFSET if has_offset else 0.0), baseline is None


def _declared_scaling(asset: Mapping[str, Any], usual: tuple[float, float] | None) -> tuple[float, float] | None:
    """STAC 1.0 keeps it in `raster:bands`, and 1.1 in `bands` or on the asset."""
    for place in (*(asset.get("raster:bands") or [])[:1], *(asset.get("bands") or [])[:1], asset):
        scale, offset = (to_number(place.get(key, place.get(f"raster:{key}"))) for key in ("scale", "offset"))
        if scale:
            return scale, (usual[1] if usual else 0.0) if offset is None else offset
    return usual


def _band_of(key: str, asset: Mapping[str, Any], sensor: str) -> str:
    key = re.sub(r"[-_]([126]0m|jp2)$", "", key.lower())
    if key.upper() in QUALITY_KEYS:
        return key.upper()
    if numbered := re.fullmatch(r"(?:sr_)?b0?(\d+a?)", key):
        return SENSORS[sensor].bands.get(numbered[1].upper(), "") if sensor else _common_name(asset, sensor)
    name = _COMMON_NAMES.get(key, key)
    return _own_name(name, sensor) if name in WAVELENGTHS else _common_name(asset, sensor)


def _common_name(asset: Mapping[str, Any], sensor: str) -> str:
    bands = asset.get("eo:bands") or asset.get("bands") or []
    name = (bands[0].get("common_name") or bands[0].get("eo:common_name") or "") if len(bands) == 1 else ""
    name = _COMMON_NAMES.get(name, name)
    return _own_name(name, sensor) if name in WAVELENGTHS else ""


def _own_name(name: str, sensor: str) -> str:
    return "nir" if name == "nir08" and sensor != "msi" else name


def _located(href: str, beside: str, base: str) -> str:
    """Empty for what may not be read. Only a file of the user's own may point at other files."""
    if is_web(base) or is_web(href):
        address = urljoin(beside, href) if is_web(base) else href
        return address if is_web(address) else ""
    path = re.sub(r"^/(?=[A-Za-z]:)", "", unquote(urlsplit(href).path)) if href.startswith("file:") else href
    return "" if re.match(r"/vsi|\w\w+:", path) else os.path.join(os.path.dirname(os.path.abspath(base)), path)


def _box(bbox: list[float]) -> dict[str, Any]:
    (west, south), (east, north) = bbox[:2], bbox[len(bbox) // 2 :][:2]
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}

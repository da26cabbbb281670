"""Searching a STAC API, or a saved collection of its items. Whatever a server claims to filter is checked again."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import urlencode, urljoin

from ...errors import InputError, listing
from ...raster.gdal_io import read_bytes
from ...text import decode, name_key
from ..periods import Period
from .area import Area
from .items import Item, read_item
from .web import MOST_REPLY_BYTES, Web, WebError, is_web, shown

MOST_PAGES, MOST_ITEMS = 200, 5000
_PAGE_SIZE = 100
_NARROW = "Give a shorter period, a smaller AREA, a lower MAX_CLOUD, or one COLLECTION."


class Preset(NamedTuple):
    title: str
    url: str
    collections: tuple[str, ...]  # best first


PRESETS = {
    "planetary_computer": Preset(
        "Microsoft Planetary Computer",
        "https://planetarycomputer.microsoft.com/api/stac/v1",
        ("sentinel-2-l2a", "landsat-c2-l2"),
    ),
    "earth_search": Preset(
        "Earth Search by Element 84",
        "https://earth-search.aws.element84.com/v1",
        ("sentinel-2-c1-l2a", "sentinel-2-l2a"),
    ),
}


@dataclass
class Found:
    """`unusable` counts the items that were left out, by the reason."""

    items: list[Item] = field(default_factory=list)
    unusable: Counter[str] = field(default_factory=Counter)
    too_cloudy: int = 0


class Catalogue:
    """From a preset's name, an address or a file. Nothing is contacted until it is asked something."""

    def __init__(self, given: str, web: Web, parameter: str = "CATALOG") -> None:
        given, self._web, self._parameter = given.strip(), web, parameter
        key = re.sub(r"[^a-z]", "", name_key(given))
        known = (own for name, own in PRESETS.items() if key == name.replace("_", "") or given.rstrip("/") == own.url)
        self._preset = next(known, None)
        self.address = self._preset.url if self._preset else given
        if not (is_web(self.address) or os.path.isfile(self.address)):
            cause = f"'{shown(given)}' is not a preset, a web address or a file"
            raise InputError(parameter, cause, f"Give {listing(PRESETS)}, a STAC API's address, or saved items.")
        self.title = self._preset.title if self._preset else shown(given) if is_web(given) else os.path.basename(given)

    def _json(self, url: str, body: Mapping[str, Any] | None = None) -> dict[str, Any]:
        try:
            return self._web.json(url, body)
        except WebError as error:
            remedy = "Check the address, your connection and QGIS's proxy settings, or try again later."
            raise InputError(self._parameter, f"cannot read {error}", remedy) from None

    @cached_property
    def _root(self) -> dict[str, Any]:
        if is_web(self.address):
            return self._json(self.address)
        try:
            found = json.loads(decode(read_bytes(self._parameter, self.address, 4 * MOST_REPLY_BYTES))[0])
        except (ValueError, RecursionError):
            found = None
        found = {"features": found} if isinstance(found, list) else found
        if not (isinstance(found, dict) and _features(found) is not None):
            cause = f"{self.title} is not a collection of STAC items"
            raise InputError(self._parameter, cause, "Give the JSON of a search's result, or the API's address.")
        return found

    def collections(self) -> list[str]:
        """Those of Landsat and Sentinel-2 surface reflectance, best first. Empty if their names do not tell."""
        if self._preset or _features(self._root) is not None:
            return list(self._preset.collections) if self._preset else []
        try:
            listed = self._web.json(f"{self.address.partition('?')[0].rstrip('/')}/collections").get("collections")
        except WebError:
            return []
        names = [str(one.get("id")) for one in _objects(listed)]
        fitting = [name for name in names if re.search(r"(sentinel.?2|landsat).*(l2a?|sr)$", name, re.IGNORECASE)]
        return sorted(fitting, key=lambda name: ("landsat" in name.lower(), "-c1-" not in name))

    def search(self, area: Area | None, period: Period, collections: Sequence[str], max_cloud: float = 100) -> Found:
        found, seen = Found(), set()
        for feature, base in self._candidates(area, period, collections, max_cloud):
            item = read_item(feature, base)
            if isinstance(item, str):
                found.unusable[item] += not collections or feature.get("collection") in collections
            elif (item.collection, item.id) not in seen and period.holds(item.date):
                seen.add((item.collection, item.id))
                is_asked = not collections or item.collection in ("", *collections)
                if is_asked and (area is None or area.covered_by(item).any()):
                    is_clear = (item.cloud or 0) <= max_cloud
                    found.items += [item] * is_clear
                    found.too_cloudy += not is_clear
            if len(found.items) > MOST_ITEMS:
                raise InputError(self._parameter, f"the search finds over the limit of {MOST_ITEMS:,} scenes", _NARROW)
        found.items.sort(key=lambda item: (item.date, item.id))
        return found

    def _candidates(
        self, area: Area | None, period: Period, collections: Sequence[str], max_cloud: float
    ) -> Iterator[tuple[Mapping[str, Any], str]]:
        if _features(self._root) is not None:
            yield from self._pages(self.address, None, self._root)
            return
        links = _links(self._root, "search")
        if not (links or "conformsTo" in self._root):
            cause = f"{self.title} is not a STAC API that can be searched"
            raise InputError(self._parameter, cause, "Give the address of the API's landing page.")
        link = next((link for link in links if link.get("method") == "POST"), links[0] if links else {})
        url = urljoin(self.address.rstrip("/") + "/", str(link.get("href", "search")))
        asked = {"collections": list(collections), "bbox": area and area.bbox, "datetime": period.interval()}
        body: dict[str, Any] = {"limit": _PAGE_SIZE, **{key: value for key, value in asked.items() if value}}
        if link and link.get("method") != "POST" and len(links) == 1 and "method" in link:
            flat = {key: ",".join(map(str, value)) if isinstance(value, list) else value for key, value in body.items()}
            yield from self._pages(f"{url}{'&' if '?' in url else '?'}{urlencode(flat)}", None)
            return
        if max_cloud < 100 and "#query" in str(self._root.get("conformsTo")):
            filtered = {**body, "query": {"eo:cloud_cover": {"lte": max_cloud}}}
            if _features(first := self._json(url, filtered)):  # some servers answer any query with nothing
                yield from self._pages(url, filtered, first)
                return
        yield from self._pages(url, body)

    def _pages(
        self, url: str, body: Mapping[str, Any] | None, page: dict[str, Any] | None = None
    ) -> Iterator[tuple[Mapping[str, Any], str]]:
        for _ in range(MOST_PAGES):
            page = self._json(url, body) if page is None else page
            features = _features(page)
            if features is None:
                raise InputError(self._parameter, f"{shown(url)} did not answer with items", "Check the address.")
            yield from ((feature, url) for feature in features)
            following = _links(page, "next")
            if not (following and is_web(url)):
                return
            link, page, asked = following[0], None, (url, body)
            url = urljoin(url, str(link.get("href")))
            own = link.get("body") if isinstance(link.get("body"), dict) else body
            merged = {**(body or {}), **(own or {})} if link.get("merge") else own
            body = merged if str(link.get("method")).upper() == "POST" else None
            if not features and (url, body) == asked:
                return
        raise InputError(self._parameter, f"the search runs past the limit of {MOST_PAGES} pages", _NARROW)


def _objects(value: Any) -> list[dict[str, Any]]:
    return [one for one in value if isinstance(one, dict)] if isinstance(value, list) else []


def _links(page: Mapping[str, Any], relation: str) -> list[dict[str, Any]]:
    return [link for link in _objects(page.get("links")) if link.get("rel") == relation]


def _features(page: dict[str, Any]) -> list[dict[str, Any]] | None:
    if page.get("type") == "Feature":
        return [page]
    return _objects(page["features"]) if isinstance(page.get("features"), list) else None

"""A search's result as the log tells it, and as a layer that later jobs read."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import Union

from ...errors import InputError
from ...raster.features import VECTOR_DRIVERS, Features, FeaturesLike
from ...raster.grid import Extent
from ...runtime.job import Job
from ...scenes.catalogue.area import DEGREES, Area
from ...scenes.catalogue.items import Item
from ...scenes.catalogue.search import Catalogue, Found
from ...scenes.catalogue.web import Web
from ...scenes.periods import Period

AreaLike = Union[Extent, Sequence[float], FeaturesLike]
SEARCH_FIELD, ITEM_FIELD = "searched", "item"


def area_of(job: Job, given: AreaLike, parameter: str = "AREA") -> Area:
    is_layer = isinstance(given, (str, os.PathLike, Features))
    return Area(parameter, job.features(parameter, given) if is_layer else Extent(*given))  # type: ignore[arg-type,misc]


def report_search(job: Job, catalogue: Catalogue, found: Found, what: str) -> None:
    cloudy = f", and {found.too_cloudy} more over MAX_CLOUD" if found.too_cloudy else ""
    job.log(f"{catalogue.title} has {len(found.items)} scenes for {what}{cloudy}.")
    for reason, count in (+found.unusable).items():
        job.warn(f"{count} of the catalogue's items are left out, as {reason}.")


def listed_items(job: Job, value: object) -> tuple[list[Item], Extent | None] | None:
    """The items of a `findscenes` layer with the area searched, or those of a saved collection. Otherwise None."""
    value = value[0] if isinstance(value, (list, tuple)) and len(value) == 1 else value
    path = "" if isinstance(value, (Features, list, tuple)) else str(getattr(value, "path", value))
    file = path.partition("|")[0]
    if not isinstance(value, Features) and not (
        file.lower().endswith((*VECTOR_DRIVERS, ".json")) and os.path.isfile(file)
    ):
        return None
    layer = (
        None
        if file.lower().endswith(".json")
        else job.features("INPUT", value if isinstance(value, Features) else path)
    )
    if file.lower().endswith("json") and (layer is None or not layer.has(ITEM_FIELD)):
        catalogue = Catalogue(file, Web(job.run), "INPUT")
        job.out.staging.protect("INPUT", [file])
        report_search(job, catalogue, found := catalogue.search(None, Period(), ()), "all dates")
        return found.items, None
    if layer is None or not layer.geometries:
        raise InputError("INPUT", "the layer has no footprints", "Check its filter and its selection.")
    try:
        items = [Item.from_json(_as_text(text)) for text in layer.column("INPUT", ITEM_FIELD)]
        boxes = [json.loads(_as_text(text)) for text in layer.column("INPUT", SEARCH_FIELD)]
        west, south, east, north = zip(*boxes)
    except (InputError, TypeError, ValueError, AttributeError):
        cause = f"the layer is not one of Find scenes, or has lost its fields {ITEM_FIELD} and {SEARCH_FIELD}"
        raise InputError("INPUT", cause, "Keep it as a GeoPackage, since a shapefile cuts long text short.") from None
    return items, Extent(min(west), min(south), max(east), max(north), DEGREES)


def _as_text(value: object) -> str:
    """GeoJSON readers unpack text that holds JSON."""
    return value if isinstance(value, str) else json.dumps(value)

"""Harmonized Landsat Sentinel-2 as scenes."""

from __future__ import annotations

import re

from ...text import to_number
from ..evidence import Evidence, Facts, values
from ..metadata.documents import day_of_year
from ..products import Product
from ..scene import Scene, SceneInput, missing_file
from ..sensors import SENSORS

_FILL = -9999


def from_name(evidence: Evidence) -> Facts | None:
    """AppEEARS's layers and NetCDF files, and stacks."""
    match = re.search(r"HLS[._]?([LS])30", evidence.name)
    if match is None:
        return None
    sensor = "oli" if match[1] == "L" else "msi"
    return Facts("its name", sensor, f"HLS {match[1]}30", "sr", scaling=[(1e-4, 0.0)], fill=values(_FILL))


def open_hls(product: Product, given: SceneInput) -> Scene:
    _, kind, _, moment = product.name.split(".")[:4]
    sensor = "oli" if kind == "L30" else "msi"
    names = SENSORS[sensor].bands
    bands = {name: band.calibrated(1e-4, 0.0, _FILL) for name, band in product.bands(names).items()}
    absent = {
        name: missing_file(product.parameter, name, f"{product.name}.B{number:0>2}.tif", product.place)
        for number, name in names.items()
        if name not in bands
    }
    tags = next(iter(bands.values())).file.metadata
    azimuth, zenith = (to_number(tags.get(f"MEAN_SUN_{key}_ANGLE", "")) for key in ("AZIMUTH", "ZENITH"))
    return Scene(
        product.parameter,
        product.name,
        bands,
        sensor,
        "sr",
        level_is_stated=True,
        platform=f"HLS {kind}",
        date=day_of_year(moment[:4], moment[4:7]),
        sun=None if azimuth is None or zenith is None else (azimuth, 90 - zenith),
        quality=product.quality({"FMASK": "FMASK"}),
        absent={**absent, **product.unreadable},
        known={**dict.fromkeys(("sensor", "date", "bands"), "the files' names"), "scaling": "the product's usual one"},
    )

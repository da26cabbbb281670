"""Sentinel-2 L1C and L2A as scenes."""

from __future__ import annotations

import os
from dataclasses import replace

from ...raster.files import describe
from ..metadata.sentinel2 import read_sentinel2_metadata
from ..products import Product
from ..quality import QualityBand
from ..scene import Scene, missing_file
from ..sensors import SENSORS

_SATURATED = ((65535.0, 65535.0),)
_MASK_BANDS = ("MSK_CLASSI_OPAQUE", "MSK_CLASSI_CIRRUS", "MSK_CLASSI_SNOW_ICE")


def _level1_masks(product: Product) -> list[QualityBand]:
    """The three-band mask that L1C has from baseline 04.00."""
    paths = [path for path in product.other_files if path.upper().endswith(("CLASSI_B00.JP2", "CLASSI_B00.TIF"))]
    files = [describe(product.parameter, path) for path in paths[:1]]
    return [QualityBand(scheme, file, band) for file in files for scheme, band in zip(_MASK_BANDS, file.bands)]


def open_sentinel2(product: Product, offset_is_given: bool) -> Scene:
    metadata = read_sentinel2_metadata(product.parameter, product.metadata)
    numbered = SENSORS["msi"].bands
    named = {"nir09": "watervapour", **{name: name for name in numbered.values()}}  # as STAC catalogues call them
    found = product.bands({**named, **numbered})
    parts = next(iter(found.values())).file.path.replace(os.sep, "/").split("/")
    for part in [parts[-1], *(part for part in parts[:-1][::-1][:6] if part.upper().startswith("S2"))]:
        metadata.learn_from_name(part)
    numbers = {name: number for number, name in numbered.items()}
    bands = {}
    for name in (name for name in numbers if name in found):
        band = found[name]
        offset = metadata.offset(numbers[name])
        if offset is None and band.info.is_scaled:
            offset = band.info.offset
            metadata.offsets[numbers[name]] = offset
        bands[name] = replace(band.calibrated(metadata.scale, offset or 0.0, 0), saturated=_SATURATED)
    warnings = []
    if metadata.offset(numbers[next(iter(bands))]) is None and not offset_is_given:
        warnings.append(
            f"nothing beside {product.name} gives its processing baseline, so no offset is applied. If it is 04.00 or "
            "later and the provider left the offset in, pass OFFSET=-0.1, or put MTD_MSIL*.xml beside the bands."
        )
    level = metadata.level or ("sr" if "SCL" in product.members else "toa" if "cirrus" in bands else "")
    absent = {
        name: missing_file(product.parameter, name, f"*B{number:0>2}", product.place)
        for name, number in numbers.items()
        if name not in bands and (level == "toa" or name != "cirrus")
    }
    return Scene(
        product.parameter,
        next((part for part in parts[:-1][::-1][:6] if part.upper().startswith("S2")), product.name),
        bands,
        "msi",
        level or "sr",
        level_is_stated=bool(level),
        platform=metadata.platform,
        date=metadata.date,
        sun=metadata.sun,
        quality=product.quality({"SCL": "SCL"}) or _level1_masks(product),
        absent={**absent, **product.unreadable},
        files=product.metadata,
        warnings=warnings,
    )

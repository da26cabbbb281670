"""MODIS and VIIRS land products: HDF and NetCDF files, AppEEARS's layers, and exports."""

from __future__ import annotations

import math
import re

from ..evidence import Evidence, Facts

MODIS_NAME = re.compile(r"(?<![A-Z])(M[OYC]D|VNP|VJ1)(09|13|43)[A-Z]")
_OUT_OF_RANGE = ((-math.inf, -100.5), (16000.5, math.inf))  # this holds every product's fill


def from_name(evidence: Evidence) -> Facts | None:
    match = MODIS_NAME.search(f"{evidence.name} {evidence.tags.get('SHORTNAME', '')}")
    return Facts("its name", "viirs" if match[1][0] == "V" else "modis") if match else None


def scaling(evidence: Evidence) -> Facts | None:
    if evidence.known.sensor not in ("modis", "viirs") or evidence.data_type == "Byte":
        return None
    return Facts("the product's usual one", level="sr", scaling=[(1e-4, 0.0)], fill=_OUT_OF_RANGE)

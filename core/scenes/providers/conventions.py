"""Providers that a pattern in the file's name, or in its software tag, describes in full."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..evidence import Evidence, Facts, values


@dataclass(frozen=True)
class Convention:
    """`orders` lists the usual stacks, with - for a band that is not read. `scales` is by type, and has a default.

    `mask` gives the quality file's name from the pattern's first group, and its scheme.
    """

    title: str
    pattern: str
    sensor: str = ""
    level: str = ""
    scales: Mapping[str, float] = field(default_factory=dict)
    fill: tuple[float, ...] = ()
    orders: tuple[str, ...] = ()
    mask: tuple[str, str] | None = None


_TEN_THOUSAND, _FULL_RANGE = {"": 1e-4}, {"Byte": 1 / 255, "UInt16": 1 / 65535, "": 1.0}
_SIX, _TEN = "blue green red nir swir1 swir2", "blue green red rededge1 rededge2 rededge3 nir nir08 swir1 swir2"
_SEN2R = "coastal blue green red rededge1 rededge2 rededge3 nir watervapour"
_QAI = (r"{0}_QAI\.\w+", "QAI")
_DRONES = ("blue green red rededge1 nir", "green red rededge1 nir")
# fmt: off
CONVENTIONS = (
    Convention("Copernicus Browser", r"Sentinel-2_L2A_B\w\w_\(Raw\)", "msi", "sr", _FULL_RANGE, (0,)),
    Convention("Copernicus Browser", r"Sentinel-2_L1C_B\w\w_\(Raw\)", "msi", "toa", _FULL_RANGE, (0,)),
    Convention("EO Browser", r"Landsat_8(-9)?_L2_B\d\d_\(Raw\)", "oli", "sr", _FULL_RANGE, (0,)),
    Convention("EO Browser", r"Landsat_8(-9)?_L1_B\d\d_\(Raw\)", "oli", "toa", _FULL_RANGE, (0,)),
    Convention("Theia", r"^SENTINEL2._\d{8}-[\d-]+_L2A_", "msi", "sr", _TEN_THOUSAND, (-10000,)),
    Convention("FORCE", r"^(\d{8}_LEVEL2_SEN2.)_BOA", "msi", "sr", _TEN_THOUSAND, (-9999,), (_TEN,), _QAI),
    Convention("FORCE", r"^(\d{8}_LEVEL2_LND0[89])_BOA", "oli", "sr", _TEN_THOUSAND, (-9999,), (_SIX,), _QAI),
    Convention("FORCE", r"^(\d{8}_LEVEL2_LND0[457])_BOA", "tm", "sr", _TEN_THOUSAND, (-9999,), (_SIX,), _QAI),
    Convention("sen2r", r"^(S2.2A_\d{8}_\d{3}_[^_]*)_BOA_", "msi", "sr", _TEN_THOUSAND, (65535,),
               (f"{_SEN2R} swir1 swir2",)),
    Convention("sen2r", r"^(S2.1C_\d{8}_\d{3}_[^_]*)_TOA_", "msi", "toa", _TEN_THOUSAND, (65535,),
               (f"{_SEN2R} cirrus swir1 swir2",)),
    Convention("Digital Earth Australia", r"^ga_ls[89]c_(nbart|oa)_", "oli", "sr", _TEN_THOUSAND, (-999,)),
    Convention("Digital Earth Australia", r"^ga_ls(5t|7e)_(nbart|oa)_", "tm", "sr", _TEN_THOUSAND, (-999,)),
    Convention("Digital Earth Australia", r"^ga_s2.m_(nbart|oa)_", "msi", "sr", _TEN_THOUSAND, (-999,)),
    Convention("Planet basemap", r"L15-\d{4}E-\d{4}N", "planetscope", "sr", {"UInt16": 1e-4}, (0,),
               ("blue green red nir",)),
    Convention("NAIP", r"^m_\d{7}_[ns][ew]_\d\d_", orders=("red green blue nir",)),
    Convention("Metashape", r"Agisoft|Metashape", "drone", "", {"UInt16": 1 / 32768}, (65535,), _DRONES),
    Convention("drone software", r"orthophoto|orthomosaic|transparent_(mosaic|reflectance)", "drone", fill=(-10000,)),
)
# fmt: on


def convention_of(name: str, software: str = "") -> tuple[Convention, re.Match[str]] | None:
    matches = ((row, re.search(row.pattern, f"{name} {software}", re.IGNORECASE)) for row in CONVENTIONS)
    return next(((row, match) for row, match in matches if match), None)


def from_name(evidence: Evidence) -> Facts | None:
    found = convention_of(evidence.name, evidence.tags.get("TIFFTAG_SOFTWARE", ""))
    if found is None:
        return None
    (row, match), count = found, len(evidence.layers)
    scale = row.scales.get(evidence.data_type, row.scales.get(""))
    facts = Facts(f"{row.title}'s convention", row.sensor, level=row.level if scale else "", fill=values(*row.fill))
    facts.order = next((order.split() for order in row.orders if len(order.split()) == count), ())
    facts.scaling = [(scale, 0.0)] if scale else ()
    facts.saturated = values(round(1 / scale)) if scale and scale < 1 and row.scales is _FULL_RANGE else ()
    if row.mask:
        name, scheme = row.mask
        name = name.replace("{0}", re.escape(match[1]))
        facts.quality = evidence.quality_in(evidence.beside(name), [scheme])
    return facts

"""What any raster can say: our own record, its bands' scales, common tags, and a date in its name."""

from __future__ import annotations

from ...text import to_number
from ..evidence import Evidence, Facts
from ..metadata.documents import date_in, date_in_any_form
from ..sensors import LEVELS, SENSORS

_SENSOR_WORDS = {"etm": "etm", "oli": "oli", "sentinel-2": "msi", "modis": "modis", "tm": "tm"}


def own_record(evidence: Evidence) -> Facts | None:
    tags = {key[11:]: value for key, value in evidence.tags.items() if key.startswith("LANDCHANGE_")}
    azimuth, elevation = (to_number(tags.get(f"SUN_{key}", "")) for key in ("AZIMUTH", "ELEVATION"))
    return Facts(
        "its own record",
        sensor=tags["SENSOR"] if tags.get("SENSOR") in SENSORS else "",
        platform=tags.get("PLATFORM", ""),
        level=tags["LEVEL"] if tags.get("LEVEL") in LEVELS else "",
        date=date_in(tags.get("DATE", "")),
        sun=None if azimuth is None or elevation is None else (azimuth, elevation),
        scaling=[(band.scale, band.offset) for _, band in evidence.layers] if "FORMAT" in tags else (),
    )


def band_scales(evidence: Evidence) -> Facts | None:
    """MODIS files state their divisor where the factor belongs."""
    bands = [band for _, band in evidence.layers]
    if not any(band.is_scaled for band, scheme in zip(bands, evidence.schemes) if not scheme):
        return None
    return Facts("the file's tags", scaling=[(1 / b.scale if b.scale >= 100 else b.scale, b.offset) for b in bands])


def other_tags(evidence: Evidence) -> Facts:
    stated = evidence.tags.get("SENSOR_TYPE", "").lower()
    when = (evidence.tags.get(key, "") for key in ("ACQUISITION_TIME", "RANGEBEGINNINGDATE", "DATE_ACQUIRED"))
    return Facts(
        "the file's tags",
        sensor=next((sensor for word, sensor in _SENSOR_WORDS.items() if word in stated), ""),
        date=date_in(" ".join(when)),
    )


def date_in_name(evidence: Evidence) -> Facts:
    return Facts("its name", date=date_in_any_form(evidence.name))

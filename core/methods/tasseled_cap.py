"""The tasseled cap transform, and which coefficient set suits which scenes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .coefficients import COEFFICIENT_SETS
from .linear import mix

_COMMON_SET = "crist1985"
_ONLY_SET = {"mss": "kauth1976", "mss123": "kauth1976", "modis": "lobser2007"}
_OWN_SET = {"etm": "huang2002", "oli": "baig2014", "msi": "shi2019_6"}


def tasseled_cap(bands: Array, name: str = _COMMON_SET) -> Array:
    """Three components, from an array whose first axis holds the set's bands in the set's order."""
    chosen = COEFFICIENT_SETS[name]
    return mix(np.array(chosen.rows), bands, np.array(chosen.offsets))


def automatic_set(scenes: Sequence[tuple[str, str, str]]) -> tuple[str, str]:
    """One set for all scenes, given as (sensor, level, platform), and the reason. Mixing sets would invent change."""
    sensors, levels, platforms = (set(column) for column in zip(*scenes))
    only = {_ONLY_SET.get(sensor) for sensor in sensors}
    if len(only) == 1 and None not in only:
        return _ONLY_SET[min(sensors)], "the only set for this sensor's bands"
    if len(sensors) > 1 or len(levels) > 1:
        return _COMMON_SET, "one set must serve different sensors or levels"
    sensor, level = min(sensors), min(levels)
    if level not in ("dn", "toa"):
        return _COMMON_SET, "the usual set for surface reflectance"
    if sensor == "tm" and level == "dn":
        return ("crist1986" if platforms == {"Landsat 5"} else "crist1984"), "the set for TM digital numbers"
    if sensor in _OWN_SET:
        return _OWN_SET[sensor], "the sensor's own set"
    return _COMMON_SET, "no set of its own is known for this sensor and level"

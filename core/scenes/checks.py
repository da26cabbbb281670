"""Signs that a scene, or a pair of them, will give a wrong map. Each warning carries its remedy."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .scene import Scene
from .sensors import ATMOSPHERIC_BANDS, LEVELS, WAVELENGTHS

SEASON_DAYS = 45


def value_warnings(scene: Scene, names: Sequence[str], values: Array) -> list[str]:
    """From a sample of the named bands as (bands, n), in which each pixel has at least one value."""
    warnings = []
    if len(names) > 1 and np.mean((values == 0).all(axis=0)) > 0.01:
        warnings.append("many pixels are 0 in every band. If they are empty ground, pass NODATA=0.")
    bands = {
        name: band[np.isfinite(band) & (band != 0)]
        for name, band in zip(names, values)
        if name in WAVELENGTHS and name not in ATMOSPHERIC_BANDS
    }
    bands = {name: band for name, band in bands.items() if band.size}
    if not bands:
        return warnings
    darkest = min(float(np.quantile(band, 0.002)) for band in bands.values())
    if not scene.is_reflectance:
        if 4500 < darkest < 12000:
            warnings.append(
                "the values look like Landsat integers with their offset left in, which distorts every index. For "
                "Collection 2 Level 2 pass SCALE=0.0000275 and OFFSET=-0.2, or give the product with its MTL."
            )
        return warnings
    negative = max(float(np.mean(band < -0.02)) for band in bands.values())
    if negative > 0.1:
        warnings.append(
            f"{negative:.0%} of a band is clearly negative, as when an offset is applied twice. If the provider has "
            "already removed it, pass OFFSET=0."
        )
    is_green = False
    if {"red", "nir"} <= bands.keys():
        is_green = bool(np.mean(values[names.index("nir")] > 2 * values[names.index("red")]) > 0.05)
    is_unscaled = all(scene.band(name).info.offset == 0 for name in bands)
    if darkest > 0.095 and is_unscaled and (is_green or (scene.sensor == "msi" and not scene.files)):
        warnings.append(
            f"no pixel is darker than {darkest:.2f}, as when an offset has not been applied. For Sentinel-2 from "
            "baseline 04.00 pass OFFSET=-0.1, and for Landsat Collection 2 OFFSET=-0.2."
        )
    return warnings


def days_apart_in_season(before: Scene, after: Scene) -> int | None:
    if not (before.date and after.date):
        return None
    days = abs(before.date.timetuple().tm_yday - after.date.timetuple().tm_yday)
    return min(days, 365 - days)


def pair_warnings(before: Scene, after: Scene, same_season: bool = True) -> list[str]:
    warnings = []
    both = f"{before.parameter} and {after.parameter}"
    if before.date and after.date and same_season:
        if after.date < before.date:
            warnings.append(
                f"The dates are in reverse order: {before.parameter} is from {before.date} and {after.parameter} from "
                f"{after.date}, so gains will read as losses. Swap them."
            )
        days = days_apart_in_season(before, after) or 0
        if days > SEASON_DAYS:
            warnings.append(
                f"{both} are {days} days apart in season, so crops, leaf fall and shadows will show "
                "as change. Choose scenes from the same time of year."
            )
    if before.level != after.level and (
        "dn" in (before.level, after.level) or before.level_is_stated == after.level_is_stated
    ):
        warnings.append(
            f"{both} are on different radiometric levels ({LEVELS[before.level]} and {LEVELS[after.level]}), and the "
            "difference looks like change. Use products of one level, pass SCALE, or normalise one to the other."
        )
    return warnings


def scale_warnings(before: Scene, after: Scene, first: Array, second: Array) -> list[str]:
    """From samples of the same bands of two scenes whose levels agree."""
    sizes = [float(np.nanmean(np.abs(values))) for values in (first, second)]
    if before.level != after.level or before.is_reflectance or max(sizes) <= 3 * min(sizes):
        return []
    return [
        f"{before.parameter} and {after.parameter} are on different radiometric scales (typical values {sizes[0]:.4g} "
        f"and {sizes[1]:.4g}). Pass SCALE and AFTER_SCALE, or normalise one to the other."
    ]

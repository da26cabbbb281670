"""Spectral indices of reflectance from 0 to 1. Adding an index is adding a row at the end of INDICES."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array

_ZERO = 1e-7  # float32 reflectances that cancel leave about this much


def ratio(numerator: Array, denominator: Array) -> Array:
    """NaN where the denominator is zero."""
    with np.errstate(all="ignore"):
        result = np.asarray(numerator / denominator)
        np.copyto(result, np.nan, where=np.abs(denominator) < _ZERO)
    return result


def normalized_difference(first: Array, second: Array) -> Array:
    return ratio(first - second, first + second)


def _bare_soil(blue: Array, red: Array, nir: Array, swir1: Array) -> Array:
    return normalized_difference(swir1 + red, nir + blue)


def _evi(blue: Array, red: Array, nir: Array) -> Array:
    return ratio(2.5 * (nir - red), nir + 6 * red - 7.5 * blue + 1)


def _msavi(red: Array, nir: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return (2 * nir + 1 - np.sqrt((2 * nir - 1) ** 2 + 8 * red)) / 2  # the usual radicand, multiplied out


def _savi(red: Array, nir: Array) -> Array:
    return ratio(1.5 * (nir - red), nir + red + 0.5)


@dataclass(frozen=True)
class Index:
    """`formula` takes `bands` in order. A tasseled cap index has none, and names its `component` instead."""

    title: str
    written: str
    bands: tuple[str, ...] = ()
    formula: Callable[..., Array] = normalized_difference
    needs_reflectance: bool = False
    component: int | None = None


INDICES = {
    "NDVI": Index("vegetation", "(nir − red) / (nir + red)", ("nir", "red")),
    "NDMI": Index("moisture (Gao's NDWI)", "(nir − swir1) / (nir + swir1)", ("nir", "swir1")),
    "BI": Index(
        "bare soil",
        "(swir1 + red − nir − blue) / (swir1 + red + nir + blue)",
        ("blue", "red", "nir", "swir1"),
        _bare_soil,
    ),
    "EVI": Index(
        "enhanced vegetation", "2.5 (nir − red) / (nir + 6 red − 7.5 blue + 1)", ("blue", "red", "nir"), _evi, True
    ),
    "MSAVI": Index(
        "modified SAVI",
        "(2 nir + 1 − √((2 nir + 1)² − 8 (nir − red))) / 2",
        ("red", "nir"),
        _msavi,
        True,
    ),
    "TCB": Index("tasseled cap brightness", "first row of COEFFICIENTS", component=0),
    "TCG": Index("tasseled cap greenness", "second row of COEFFICIENTS", component=1),
    "TCW": Index("tasseled cap wetness", "third row of COEFFICIENTS", component=2),
    "NBR": Index("burn ratio", "(nir − swir2) / (nir + swir2)", ("nir", "swir2")),
    "NBR2": Index("burn ratio 2", "(swir1 − swir2) / (swir1 + swir2)", ("swir1", "swir2")),
    "SAVI": Index("soil-adjusted vegetation", "1.5 (nir − red) / (nir + red + 0.5)", ("red", "nir"), _savi, True),
    "NDBI": Index("built-up land", "(swir1 − nir) / (swir1 + nir)", ("swir1", "nir")),
    "MNDWI": Index("open water, after Xu", "(green − swir1) / (green + swir1)", ("green", "swir1")),
    "NDWI_MCFEETERS": Index("open water", "(green − nir) / (green + nir)", ("green", "nir")),
}


def spectral_index(name: str, bands: Mapping[str, Array]) -> Array:
    """One index that is not a tasseled cap component, from bands by name. Integers are converted first."""
    index = INDICES[name]
    arrays = [np.asarray(bands[band]) for band in index.bands]
    return index.formula(*(array.astype(np.result_type(array.dtype, np.float32), copy=False) for array in arrays))

"""Published land-cover maps: how each is recognised, and its traps. Adding one is adding a row at the end."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from . import cover_classes
from .legends import Entry

IPCC = {
    "F": Entry(1, "Forest land", "#1b7837"),
    "C": Entry(2, "Cropland", "#e9c94c"),
    "G": Entry(3, "Grassland", "#a6d96a"),
    "W": Entry(4, "Wetlands", "#2f7fc1"),
    "S": Entry(5, "Settlements", "#b2182b"),
    "O": Entry(6, "Other land", "#c49a6c"),
}


@dataclass(frozen=True)
class CoverProduct:
    """`pattern` finds it in a file's name, band names or tags. `fill` lists the values that are no land cover."""

    title: str
    pattern: str
    classes: str
    fill: tuple[int, ...] = (0, 255)
    is_renumbered: bool = False  # from 1, in the order of the codes

    @cached_property
    def _rows(self) -> dict[int, list[str]]:
        rows = [line.split(" ", 3) for line in self.classes.strip().splitlines()]
        return {number if self.is_renumbered else int(row[0]): row for number, row in enumerate(rows, 1)}

    @property
    def labels(self) -> dict[int, tuple[str, str]]:
        return {value: (row[3], row[1]) for value, row in self._rows.items()}

    @property
    def ipcc(self) -> dict[int, Entry]:
        return {value: IPCC[row[2]] for value, row in self._rows.items()}

    def unknown(self, values: Collection[int]) -> list[int]:
        return [value for value in values if value not in self._rows and value not in self.fill]


_CORINE = r"corine|(?<![a-z])clc(?![a-z])|code_(90|00|06|12|18)"
COVER_PRODUCTS = {
    "worldcover": CoverProduct("ESA WorldCover", r"world.?cover", cover_classes.WORLDCOVER),
    "corine": CoverProduct("CORINE Land Cover", _CORINE, cover_classes.CORINE, (0, 990, 995, 999, 65535, -32768)),
    "corine_geotiff": CoverProduct(
        "CORINE Land Cover", _CORINE, cover_classes.CORINE, (0, 48, 49, 50, 128, 255, -128), True
    ),
    "nlcd": CoverProduct("NLCD", r"nlcd", cover_classes.NLCD, (0, 127, 250, 255)),
    "mapbiomas": CoverProduct(
        "MapBiomas", r"mapbiomas|brasil_coverage|classification_\d{4}", cover_classes.MAPBIOMAS, (0, 27, 255)
    ),
    "dynamic_world": CoverProduct(
        "Dynamic World", r"dynamic.?world|(?<![a-z])dw(?![a-z])", cover_classes.DYNAMIC_WORLD, (255,)
    ),
    "cci": CoverProduct("ESA CCI land cover", r"esacci|c3s.lc|lccs|(?<![a-z])cci(?![a-z])", cover_classes.CCI),
    "modis": CoverProduct(
        "MODIS IGBP land cover", r"mcd12(?!.*(type[2-5]|prop))|lc_type1|igbp", cover_classes.MODIS_IGBP
    ),
    "esri": CoverProduct(
        "Esri land cover", r"esri|io.lulc|(?<!\w)\d\d[c-x]_\d{4}0101-\d{8}", cover_classes.ESRI, (0, 10, 255)
    ),
}
PRODUCT_OPTIONS = ("auto", "none", *COVER_PRODUCTS)


def named_in(words: str) -> list[CoverProduct]:
    return [product for product in COVER_PRODUCTS.values() if re.search(product.pattern, words, re.IGNORECASE)]

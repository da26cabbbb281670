"""Maps for reports: a picture with its scale and legend."""

from __future__ import annotations

from ..arrays import Array
from ..raster.areas import ground_size
from ..raster.grid import Grid
from ..report import page
from ..report.legends import Legend
from ..report.page import Markup
from ..report.styles import Classes, paint


class MapFigures:
    def __init__(self, grid: Grid) -> None:
        width, height = ground_size(grid)
        self._aspect = width / height
        self.scale = page.scale_bar(width * grid.width if grid.crs else None)

    def picture(self, image: Array, description: str) -> Markup:
        return page.picture(image, description, self._aspect)

    def figure(self, image: Array, caption: str, legend: Legend) -> Markup:
        return page.figure(caption, self.picture(image, caption), self.scale, page.legend(legend))

    def classes(self, picture: Array, caption: str, legend: Legend) -> Markup:
        return self.figure(paint(Classes(legend), picture), caption, legend)

"""The area that scenes are wanted for, and how their footprints cover it."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from osgeo import ogr

from ...arrays import Array
from ...errors import InputError
from ...raster import crs
from ...raster.features import Features
from ...raster.gdal_io import made, reading
from ...raster.grid import Extent, Grid, grid_of_extent
from ...raster.shapes import Shapes
from .items import Item

DEGREES = "EPSG:4326"
_CELLS = 120  # along each side


def footprint(geometry: Mapping[str, Any]) -> bytes:
    with reading("CATALOG", "a scene's footprint"):
        return bytes(ogr.ForceToMultiPolygon(made(ogr.CreateGeometryFromJson(json.dumps(geometry)))).ExportToWkb())


def extent_of(parameter: str, features: Features) -> Extent:
    with reading(parameter, "its shapes"):
        shapes = [made(ogr.CreateGeometryFromWkb(wkb)) for wkb in features.geometries if wkb]
        boxes = np.array([shape.GetEnvelope() for shape in shapes if shape.GetDimension() == 2 and shape.Area()])
    if not boxes.size:
        raise InputError(parameter, "the layer has no polygons", "Give polygons or an extent, or buffer the features.")
    if crs.is_geographic(crs.as_wkt(features.crs)) and np.ptp(boxes[:, :2] % 360) < np.ptp(boxes[:, :2]) - 180:
        boxes[:, :2] %= 360  # parts on both sides of the antimeridian
    return Extent(boxes[:, 0].min(), boxes[:, 2].min(), boxes[:, 1].max(), boxes[:, 3].max(), features.crs)


class Area:
    """Polygons or an extent. One with no CRS is in degrees."""

    def __init__(self, parameter: str, given: Features | Extent) -> None:
        self.parameter, self.polygons = parameter, given if isinstance(given, Features) else None
        box = extent_of(parameter, given) if isinstance(given, Features) else given
        box = box._replace(crs=crs.as_wkt(box.crs or DEGREES))
        if crs.is_geographic(box.crs):
            if max(abs(box.ymin), abs(box.ymax)) > 90 or max(abs(box.xmin), abs(box.xmax)) > 360:
                cause = "its coordinates are not degrees, and it states no other CRS"
                raise InputError(parameter, cause, "Add the CRS, as in xmin,xmax,ymin,ymax [EPSG:32633].")
            box = box._replace(xmax=box.xmax + 360) if box.xmax < 0 < box.xmin else box
        if not (box.xmin < box.xmax and box.ymin < box.ymax):
            raise InputError(parameter, "it has no size", "Write it as xmin,xmax,ymin,ymax [EPSG:4326].")
        self.extent, self.cells = box, grid_of_extent(box).refined(_CELLS)

    @cached_property
    def bbox(self) -> list[float]:
        """West, south, east and north in degrees. Across the antimeridian, west is the greater."""
        across, down = (part.ravel() for part in np.meshgrid(*[np.linspace(0, _CELLS, 17)] * 2))
        x, y = crs.project(*self.cells.to_map(across, down), self.cells.crs, crs.as_wkt(DEGREES))
        if np.isnan(x).any():
            raise InputError(self.parameter, "it reaches off the globe", "Check its coordinates and its CRS.")
        x = (x - x[len(x) // 2] + 180) % 360 + x[len(x) // 2] - 180
        west, east = (x.min() + 180) % 360 - 180, 180 - (180 - x.max()) % 360
        return [round(float(value), 7) for value in (west, y.min(), east, y.max())]

    @cached_property
    def _inside(self) -> Array:
        inside = _cells_under(replace(self.polygons, crs=self.extent.crs), self.cells) if self.polygons else None
        return inside if inside is not None and inside.any() else np.ones(self.cells.window.shape, bool)

    def covered_by(self, item: Item) -> Array:
        """A flag for each cell of the area."""
        return _cells_under(Features([footprint(item.geometry)], crs=DEGREES), self.cells)[self._inside]

    def share_covered(self, items: Sequence[Item]) -> float:
        covered = np.zeros(int(self._inside.sum()), bool)
        for item in items:
            covered |= self.covered_by(item)
        return float(covered.mean())

    def clearest(self, items: Sequence[Item], depth: int) -> list[Item]:
        """The fewest of the clearest that show each place on `depth` overpasses. A tile's newest processing wins."""
        counts, chosen = np.zeros(int(self._inside.sum()), int), []
        overpasses: dict[tuple[object, ...], list[Item]] = {}
        for item in sorted(items, key=lambda item: (item.version, item.id), reverse=True):
            overpasses.setdefault((item.date, item.platform), []).append(item)
        for own in sorted(overpasses.values(), key=lambda own: (np.mean([_cloud(item) for item in own]), own[0].date)):
            seen, tiles = np.zeros(len(counts), bool), set()
            for item in own:
                cells = self.covered_by(item)
                is_repeat = item.tile in tiles and not (cells & ~seen).any()
                if not is_repeat and (counts[cells] < depth).any():
                    chosen.append(item)
                    tiles.add(item.tile or item.id)
                    seen |= cells
            counts += seen
        return chosen


def _cloud(item: Item) -> float:
    """Landsat 7's stripes since 2003 hide a fifth of each scene."""
    return (50.0 if item.cloud is None else item.cloud) + 22 * (item.sensor == "etm" and str(item.date) > "2003-05-31")


def _cells_under(features: Features, cells: Grid) -> Array:
    return Shapes("CATALOG", features, cells).read(cells.window)[0] > 0

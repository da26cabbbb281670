"""The `patches` algorithm."""

from ...core import jobs
from ..framework import class_maps, shared
from ..framework.base import Algorithm
from ..framework.parameters import Raster, Switch
from ..framework.results import PolygonOutput, Value


class Patches(Algorithm):
    """Turns a change map into polygons.

    Each patch of pixels that are not 0, connected by their sides, becomes one polygon with its area, its most
    frequent sector and its mean magnitude. Sort by area_ha to find the largest. To sum the areas by sector, split
    the patches.
    """

    job = jobs.patches
    title = "Change patches"
    group_id = "change"
    keywords = "polygonize, vectorize, polygons, clumps, clearcuts, objects, minimum mapping unit"
    inputs = (
        Raster("INPUT", "Change map", "Sectors, levels or change, with 0 for no change."),
        Raster("SECTORS", "Sectors", "If the change map is not the sector map."),
        Raster("MAGNITUDE", "Magnitude"),
        shared.MIN_AREA,
        Switch("SPLIT", "One sector in each polygon", "Parts under the smallest patch join a neighbour.").optional(),
        *shared.AREA,
        class_maps.NODATA,
    )
    destinations = (
        PolygonOutput(
            "OUTPUT", "Change patches", "Fields patch, pixels, area_ha, sector, sector_name and mean_magnitude."
        ),
    )
    values = (Value("PATCH_COUNT", "Patches"), Value("CHANGED_HA", "Their area (ha)"))

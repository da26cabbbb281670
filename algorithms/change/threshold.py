"""The `threshold` algorithm."""

from ...core import jobs
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Band, Raster, Switch
from ..framework.results import RasterOutput, TableOutput


class Threshold(Algorithm):
    """Splits any raster into levels, at breaks that are found automatically or given.

    A pixel's level is the number of breaks that it is strictly above, and 255 is nodata. The automatic methods
    ignore a few extreme pixels. Where the values look like noise alone, they put the break above it and say so.
    """

    job = jobs.threshold
    title = "Threshold"
    group_id = "change"
    keywords = "otsu, kittler, binarize, slice, breaks, reclassify, minimum mapping unit, sieve"
    inputs = (
        Raster("INPUT", "Raster"),
        Band("BAND", "Band", "INPUT"),
        *shared.thresholds("0.5,1, or the quantiles 0.75,0.9"),
        shared.SMOOTHING,
        shared.MIN_AREA,
        *shared.AREA,
        Switch(
            "ALLOW_NO_CHANGE",
            "Let an automatic threshold find nothing",
            "Turn it off to split even one population.",
            advanced=True,
        ),
    )
    destinations = (
        RasterOutput("OUTPUT", "Levels"),
        TableOutput("TABLE", "Area per level", usual=False),
    )
    values = shared.GRADED_VALUES

"""The `unmix` algorithm."""

from ...core import jobs
from ...core.methods.unmixing import CONSTRAINTS
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Choice, Table
from ..framework.results import RasterOutput, Value


class Unmix(Algorithm):
    """Estimates the share of each endmember in each pixel.

    With the full constraint, fractions lie from 0 to 1 and sum to 1. Soil is shown in red, vegetation in green and
    shade in blue. A high RMSE marks ground that the endmembers do not describe; in reflectance, under 0.02 is good.
    """

    job = jobs.unmix
    title = "Spectral unmixing"
    group_id = "forest"
    keywords = "spectral mixture analysis, sma, lsma, fractions, abundance, subpixel, fcls, fractional cover"
    inputs = (
        shared.INPUT_SCENE,
        Table("ENDMEMBERS", "Endmembers (table)", "A column called name, and one for each band, on the scene's scale."),
        Choice(
            "CONSTRAINT",
            "Constraint",
            CONSTRAINTS,
            {"full": "not negative, and summing to 1", "sum_to_one": "summing to 1", "none": "plain least squares"},
        ),
        *shared.AREA,
        *shared.SCENE_SETTINGS,
    )
    destinations = (
        RasterOutput("OUTPUT", "Fractions", "A band for each endmember, in the table's order."),
        RasterOutput("RMSE", "Unmixing RMSE", usual=False),
    )
    values = (Value("MEAN_RMSE", "Mean RMSE, if that raster is written"),)

"""The `fractionindices` algorithm."""

from ...core import jobs
from ...core.methods.unmixing import FRACTION_INDICES
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Choices, Number, Raster
from ..framework.results import RasterOutput, Value


class FractionIndices(Algorithm):
    """Computes indices of the GV, shade and soil fractions.

    All are high over intact forest, and fall as soil is exposed or the canopy thins. Fractions are often exactly 0,
    so the two ratios raise their denominator to a floor, and the number of such pixels is reported.
    """

    job = jobs.fractionindices
    title = "Fraction indices"
    group_id = "forest"
    keywords = "rso, rsh, vso, vsh, nmf, vegetation soil ratio, unmixing"
    inputs = (
        Raster("INPUT", "Fractions", "With bands named GV, shade and soil."),
        Choices(
            "INDICES", "Indices", FRACTION_INDICES, {name: index.written for name, index in FRACTION_INDICES.items()}
        ),
        Number("FLOOR", "Smallest denominator"),
        *shared.AREA,
    )
    destinations = (RasterOutput("OUTPUT", "Fraction indices"),)
    values = (Value("FLOORED_PIXELS", "Pixels with a floored denominator"),)

"""The `indices` algorithm."""

from ...core import jobs
from ...core.methods.indices import INDICES
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Choices
from ..framework.results import RasterOutput


class Indices(Algorithm):
    """Computes a stack of indices, with one named band for each.

    Most run from −1 to 1. NDVI is below 0 over water, about 0.1 to 0.2 over bare ground and above 0.6 over dense
    vegetation. A zero denominator gives nodata. The layer shows the first band.

    NDWI has two meanings, so choose NDMI for leaf moisture or NDWI_MCFEETERS for open water. EVI, SAVI and MSAVI
    need reflectance.
    """

    job = jobs.indices
    title = "Spectral indices"
    group_id = "scenes"
    keywords = "ndvi, ndmi, ndwi, evi, savi, msavi, nbr, bare soil, vegetation index, burn ratio, water, stack"
    inputs = (
        shared.INPUT_SCENE,
        Choices("INDICES", "Indices", INDICES, shared.INDEX_TITLES),
        *shared.AREA,
        shared.coefficients(),
        *shared.SCENE_SETTINGS,
    )
    destinations = (RasterOutput("OUTPUT", "Indices"),)

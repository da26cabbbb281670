"""The `importscene` algorithm."""

from ...core import jobs
from ...core.jobs.scenes.importscene import CORRECTIONS
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Choice, Number
from ..framework.results import RasterOutput, Value


class ImportScene(Algorithm):
    """Turns a downloaded product into one raster of named reflectance bands, with cloud masked.

    Level 1 becomes top-of-atmosphere reflectance, and Level 2 gets its scale and offset. Values run from 0 to 1;
    slightly negative ones over water are normal. Masked pixels are nodata.

    A name ending in .vrt is written at once and points into the product, which must then stay where it is. Every
    other algorithm takes products directly, so import only to look at a scene or to correct it.
    """

    job = jobs.importscene
    title = "Import scene"
    group_id = "scenes"
    keywords = "landsat, sentinel, hls, reflectance, toa, dos, atmospheric correction, cloud mask, stack, band set"
    inputs = (
        shared.INPUT_SCENE,
        shared.LAYERS,
        Choice("CORRECTION", "Haze correction", CORRECTIONS, {"dos": "dark object subtraction"}, "For Level 1 only."),
        *shared.AREA,
        shared.USE_BANDS,
        Number("DARK_PERCENT", "Share of pixels as dark as the dark object (%)", advanced=True),
        *shared.SCENE_SETTINGS,
    )
    destinations = (RasterOutput("OUTPUT", "Reflectance", "A .tif or a .vrt."),)
    values = (Value("BAND_NAMES", "Band names", is_text=True), Value("ACQUIRED", "Date", is_text=True))

"""The `topocorrect` algorithm."""

from ...core import jobs
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Number, RasterOrList
from ..framework.results import RasterOutput, TableOutput


class TopoCorrect(Algorithm):
    """Removes the shading of slopes by the C-correction.

    The table gives each band's c, and its correlation with illumination before and after. After a good correction
    that is near 0, and the image looks flat. A small c means a strong correction.

    The DEM may be on any grid. Pixels without a height, and slopes that get almost no light, become nodata.
    """

    job = jobs.topocorrect
    title = "Topographic correction"
    group_id = "scenes"
    keywords = "terrain, illumination, c-correction, shadow, slope, dem, mountain, hillshade"
    inputs = (
        shared.INPUT_SCENE,
        RasterOrList("DEM", "Elevation model", "One raster, or a folder or pattern of tiles."),
        Number("SUN_AZIMUTH", "Sun azimuth (degrees)", "Clockwise from north. By default from the metadata."),
        Number("SUN_ELEVATION", "Sun elevation (degrees)", "By default from the metadata."),
        *shared.AREA,
        Number("Z_FACTOR", "Metres per height unit", "0.3048 for feet.", advanced=True),
        *shared.SCENE_SETTINGS,
    )
    destinations = (
        RasterOutput("OUTPUT", "Terrain-corrected scene"),
        RasterOutput("ILLUMINATION", "Illumination", "The cosine of the angle of incidence.", usual=False),
        TableOutput("TABLE", "Terrain fit", "Columns band, c, r_before and r_after."),
    )

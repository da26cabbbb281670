"""The `coregister` algorithm."""

from ...core import jobs
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Number
from ..framework.results import RasterOutput, Value


class Coregister(Algorithm):
    """Moves a scene onto a reference scene, to a fraction of a pixel.

    Scenes that are a pixel apart show every road and field edge as change. The shift is measured in up to 49 windows,
    and is used only if most of them agree. One shift serves the whole scene, so rotation and relief are not corrected.

    The change report does this by itself. Run it before the other two-date tools.
    """

    job = jobs.coregister
    title = "Co-register a scene"
    group_id = "scenes"
    keywords = "coregistration, misregistration, align, shift, offset, phase correlation, sub-pixel, georeference"
    inputs = (
        shared.Scene("INPUT", "Scene to move"),
        shared.Scene("REFERENCE", "Reference scene"),
        *shared.AREA,
        Number("MIN_SHIFT", "Smallest shift to correct (pixels)", "Resampling blurs a little.", advanced=True),
        *shared.SCENE_SETTINGS,
    )
    destinations = (RasterOutput("OUTPUT", "Co-registered scene"),)
    values = (
        Value("SHIFT_X", "Correction rightwards (pixels)"),
        Value("SHIFT_Y", "Correction downwards (pixels)"),
    )

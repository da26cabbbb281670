"""The `tasseledcap` algorithm."""

from ...core import jobs
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.results import RasterOutput


class TasseledCap(Algorithm):
    """Computes brightness, greenness and wetness.

    They are shown as red, green and blue: bare ground is red, vegetation green to cyan, and water blue. MSS has
    yellowness in place of wetness.

    To compare two dates, give both the same coefficients. Different sets give different values for the same ground.
    """

    job = jobs.tasseledcap
    title = "Tasseled cap"
    group_id = "scenes"
    keywords = "brightness, greenness, wetness, kauth thomas, tasselled cap, transform"
    inputs = (
        shared.INPUT_SCENE,
        shared.coefficients(advanced=False),
        *shared.AREA,
        *shared.SCENE_SETTINGS,
    )
    destinations = (RasterOutput("OUTPUT", "Tasseled cap"),)

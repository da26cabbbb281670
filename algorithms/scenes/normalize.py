"""The `normalize` algorithm."""

from ...core import jobs
from ...core.jobs.scenes.normalize import NORMALIZE_METHODS
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Choice, Number
from ..framework.results import RasterOutput, TableOutput, Value


class Normalize(Algorithm):
    """Gives the later scene the radiometry of the earlier one.

    Each band is regressed over the pixels that IR-MAD finds least likely to have changed. In the table, r should be
    above 0.9; a lower one means that the dates share little stable ground.

    This also removes real change that the whole scene shares, such as a drought.
    """

    job = jobs.normalize
    title = "Normalise one date to another"
    group_id = "scenes"
    keywords = (
        "radiometric normalization, relative calibration, pseudo-invariant features, pif, irmad, histogram matching"
    )
    inputs = (
        shared.BEFORE,
        shared.AFTER,
        Choice(
            "METHOD",
            "Method",
            NORMALIZE_METHODS,
            {"irmad": "regress over unchanged pixels", "meanstd": "match mean and spread"},
        ),
        *shared.AREA,
        Number("INVARIANT_PERCENT", "Share of pixels taken as unchanged (%)", advanced=True),
        shared.USE_BANDS,
        *shared.PAIR_SETTINGS,
    )
    destinations = (
        RasterOutput("OUTPUT", "Normalised later scene"),
        TableOutput("TABLE", "Fit per band", "Columns band, gain, offset, r, r2, rmse and pixels."),
    )
    values = (Value("INVARIANT_PIXELS", "Pixels in the fit"),)

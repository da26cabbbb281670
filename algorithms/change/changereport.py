"""The `changereport` algorithm."""

from ...core import jobs
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Number, Raster, Text, Whole
from ..framework.results import PageOutput, PolygonOutput, RasterOutput, TableOutput, Value


class ChangeReport(Algorithm):
    """Finds what changed between two scenes, and writes the maps and a report that you can send on.

    Only the two scenes are needed. Clouds are masked, the dates are made comparable, and the threshold is found
    automatically. If nothing but noise differs, nothing is marked.

    In the change map 1 is change. A sector's signs tell whether brightness, greenness and wetness rose or fell: + −
    − is drying or clearing, and − + + is regrowth. In the composite, green is a gain of vegetation and magenta a
    loss. Read the report's warnings first.
    """

    job = jobs.changereport
    title = "Change report (start here)"
    group_id = "change"
    keywords = (
        "automatic change detection, land cover change, before and after, deforestation, drought, html, one click"
    )
    inputs = (
        shared.BEFORE,
        shared.AFTER,
        *shared.AREA,
        Text("TITLE", "Report title"),
        Raster(
            "BEFORE_CLASSES",
            "Earlier class map",
            "With both class maps, the report adds the from-to matrix.",
            advanced=True,
        ),
        Raster("AFTER_CLASSES", "Later class map", advanced=True),
        shared.CLASS_NAMES,
        Number("MIN_AREA", "Smallest patch (hectares)", "By default 0.5.", advanced=True),
        Whole(
            "SMOOTHING", "Smoothing window (pixels)", "By default 3, or none where pixels part cleanly.", advanced=True
        ),
        shared.normalization(),
        *shared.thresholds("1 standard deviation, or the quantile 0.9", advanced=True),
        shared.coefficients(),
        shared.SECTOR_NAMES,
        *shared.PAIR_SETTINGS,
    )
    destinations = (
        PageOutput("REPORT", "Change report"),
        RasterOutput("CHANGE", "Change", "0 is no change, 1 change and 255 nodata."),
        RasterOutput("SECTORS", "Change sectors"),
        RasterOutput("COMPOSITE", "NDVI composite"),
        PolygonOutput("PATCHES", "Change patches", "Fields as in patches."),
        TableOutput("TABLE", "Change areas", "Columns as in cva."),
        RasterOutput("MAGNITUDE", "Change strength", "What the threshold was applied to.", usual=False),
    )
    values = (*shared.GRADED_VALUES, Value("PATCH_COUNT", "Patches"))

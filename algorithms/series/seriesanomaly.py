"""The `seriesanomaly` algorithm."""

from ...core import jobs
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Field, Polygons, Text
from ..framework.results import PageOutput, RasterOutput, TableOutput, Value


class SeriesAnomaly(Algorithm):
    """How bad was that year? Compares each year's season with the pixel's usual one.

    A z-score of −2 is two standard deviations below the baseline. The Vegetation Condition Index runs from 0 in the
    baseline's worst year to 100 in its best, and under 40 counts as drought. Choose the months of the growing season.
    """

    job = jobs.seriesanomaly
    title = "Yearly anomalies and drought"
    group_id = "series"
    keywords = "drought, anomaly, z-score, vci, vegetation condition index, worst year, time series"
    inputs = (
        *shared.SERIES,
        shared.MONTHS,
        Text("BASELINE", "Baseline years", "Such as 2001-2015. By default all."),
        Polygons("ZONES", "Zones (polygons)", "The table then has rows for each."),
        Field("ZONE_FIELD", "Field with the zone's name", "ZONES"),
        *shared.AREA,
        *shared.SERIES_SETTINGS[1:],
    )
    destinations = (
        PageOutput("REPORT", "Anomaly report"),
        RasterOutput("ZSCORE", "Z-score", "A band for each year. The layer shows the worst."),
        RasterOutput("VCI", "Vegetation Condition Index", "A band for each year.", usual=False),
        RasterOutput("DROUGHT", "Drought classes", "A band for each year: 0 is none, and 1 to 4 mild to extreme."),
        RasterOutput("WORST_YEAR", "Worst year"),
        TableOutput(
            "TABLE",
            "Anomaly per year",
            "For the whole area and each zone: means, the hectares beyond a z-score of -1 and +1, their balance, and "
            "the hectares in each drought class.",
        ),
    )
    values = (
        Value("DRIEST_YEAR", "Year with the lowest mean z-score"),
        Value("DRIEST_Z", "That z-score"),
        Value("DROUGHT_HA", "Area in a drought class that year (ha)"),
    )

"""The `monitor` algorithm."""

from ...core import jobs
from ...core.jobs.series.monitor import HISTORIES
from ...core.methods.monitoring import ALERTS
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Choice, Number, Switch, Text, Whole
from ..framework.results import PageOutput, PolygonOutput, RasterOutput, TableOutput, Value

_ALERTS = {"loss": "a lasting fall", "gain": "a lasting rise", "both": "either", "all": "every break of the test"}


class SeriesMonitor(Algorithm):
    """What has been cleared since this date? Learns each pixel's seasons before it, and dates the first departure.

    The test is BFAST Monitor. It also breaks by chance and on rises, so by default only a break after which the index
    stays clearly low is an alert. It needs some years of history, and an alert comes a few dates after its cause.
    """

    job = jobs.monitor
    title = "Monitor for new clearing"
    group_id = "series"
    keywords = "bfast, alerts, near real time, deforestation, break, mosum, time series"
    inputs = (
        *shared.SERIES,
        Text("MONITOR_START", "Monitor from", "A date such as 2019-01-01, or a decimal year."),
        Choice("ALERTS", "Alert on", ALERTS, _ALERTS),
        Number("MIN_MAGNITUDE", "Smallest change in the index", "Of the dates from the break on."),
        shared.MIN_AREA,
        *shared.AREA,
        Choice("HISTORY", "History", HISTORIES, {"roc": "each pixel's stable part"}, advanced=True),
        Text("HISTORY_START", "Ignore dates before", advanced=True),
        Whole("ORDER", "Harmonics", "By default 3, or fewer if few months have dates.", advanced=True),
        Switch("TREND", "Fit a trend", advanced=True),
        Number("LEVEL", "Significance level", "0.05 or 0.01.", advanced=True),
        *shared.SERIES_SETTINGS[1:],
    )
    destinations = (
        PageOutput("REPORT", "Alert report"),
        RasterOutput("BREAK", "Date of the alert", "A decimal year, and nodata where there is none."),
        RasterOutput("MAGNITUDE", "Departure", "The median residual of all monitored dates.", usual=False),
        PolygonOutput("PATCHES", "Alerts", "Fields patch, pixels, area_ha, date and mean_magnitude."),
        TableOutput(
            "TABLE", "Area per date", "Columns date, decimal_year, pixels, area_ha, percent and cumulative_ha."
        ),
    )
    values = (
        Value("ALERT_HA", "Alerted area (ha)"),
        Value("ALERT_PERCENT", "Alerted share (%)"),
        Value("PATCH_COUNT", "Patches"),
    )

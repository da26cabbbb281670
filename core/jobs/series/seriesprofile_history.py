"""One place's whole series, under the segments of `changeyear` and the model of `monitor`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...methods.events import Dater
from ...methods.monitoring import Monitor, alerted, decimal_year
from ...methods.polylines import Track
from ...methods.segmentation import Settings
from ...raster.sources import Source
from ...report import charts, page
from ...report.legends import Entry
from ...report.page import Markup
from ...runtime.job import Job
from ...steps.series_input import Series
from .monitor import plan_monitor
from .yearly import Yearly

_DATES, _YEARS, _FIT, _MODEL = "#aaaaaa", "#222222", "#d55e00", "#0072b2"


class History:
    """With those tools' default settings."""

    def __init__(
        self, job: Job, series: Series, source: Source, months: Sequence[int], monitor_start: str | None
    ) -> None:
        self._series, self._times = series, np.array([decimal_year(date) for date in series.dates])
        self._yearly = Yearly.of(job, series, months)
        scale = self._yearly.scale(job, source, Settings.least_years)
        self._dater = Dater(Settings(), scale) if scale else None
        self._monitor = plan_monitor(job, series, monitor_start) if monitor_start else None

    def figure(self, values: Array) -> Markup:
        axes = charts.Axes(self._times, values, ("Year", "Index"))
        axes.parts.append(_dots(axes, self._times, values, _DATES, 3))
        notes, entries = ["Every date."], [Entry(0, "Dates", _DATES)]
        yearly = self._yearly(values[:, None])
        if self._dater and np.isfinite(yearly).sum() >= Settings.least_years:
            notes.append(self._segments(axes, self._dater, yearly))
            entries += [Entry(0, "Yearly values", _YEARS), Entry(0, "Segments", _FIT)]
        if self._monitor:
            notes.append(self._model(axes, *self._monitor, values))
            entries.append(Entry(0, "Seasons expected from the history", _MODEL))
        return page.figure(" ".join(notes), charts.svg("The whole series", axes.parts), page.legend(entries))

    def _segments(self, axes: charts.Axes, dater: Dater, yearly: Array) -> str:
        years = self._yearly.years
        middle = np.median([self._times[row] - year for year, rows in zip(years, self._yearly.rows) for row in rows])
        x, levels, events = dater(Track.of(self._yearly.times, yearly))
        axes.parts.append(_dots(axes, np.array(years) + middle, yearly[:, 0], _YEARS, 5))
        axes.parts.append(_line(axes, x[:, 0] + years[0] - 1 + middle, levels[:, 0], _FIT))
        if not events.year[0]:
            return "The segments show no loss."
        year = years[int(events.year[0]) - 1]
        axes.parts.append(axes.mark(year + middle, _FIT))
        return f"The greatest loss, of {events.magnitude[0]:.2g}, is first seen in {year}."

    def _model(self, axes: charts.Axes, model: Monitor, rows: Sequence[int], values: Array) -> str:
        found = model(values[list(rows), None])
        if np.isnan(found.magnitude[0]):
            return "There are too few dates to monitor."
        times = np.arange(model.times[found.history_start[0]], model.times[-1], 1 / 24)
        expected = model.design(times) @ found.coefficients[:, 0]
        is_inside = (expected >= np.nanmin(values)) & (expected <= np.nanmax(values))
        axes.parts += [
            _line(axes, times, np.where(is_inside, expected, np.nan), _MODEL),
            axes.mark(model.start, _DATES),
        ]
        if found.broke[0] < 0:
            return "Monitoring finds no break."
        axes.parts.append(axes.mark(model.times[found.broke[0]], _MODEL))
        verdict = "an alert" if alerted("loss", 0, found)[0] else "no lasting loss"
        return f"Monitoring breaks on {self._series.dates[rows[found.broke[0]]]}, which is {verdict}."


def _dots(axes: charts.Axes, x: Array, y: Array, colour: str, size: float) -> str:
    steps = "".join(f"M{axes.x(a):.1f} {axes.y(b):.1f}h0" for a, b in zip(x, y) if b == b)
    return f'<path d="{steps}" stroke="{colour}" stroke-width="{size}" stroke-linecap="round"/>'


def _line(axes: charts.Axes, x: Array, y: Array, colour: str) -> str:
    return f'<path d="{axes.path(x, y)}" stroke="{colour}" stroke-width="1.8" fill="none"/>'

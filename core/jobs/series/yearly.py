"""One value for each year of a series, and the scale by which its changes are judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError, listing
from ...methods.compositing import median_of
from ...methods.events import Scale
from ...methods.polylines import Track
from ...methods.seasons import month_offsets
from ...raster.sources import Source
from ...runtime.job import Job
from ...steps.series_input import MONTH_NAMES, Series

STATISTICS = ("median", "max", "mean")
_SCALE_PIXELS = 10_000
_SHORT_SEASON = 4  # months, within which it hardly matters which were seen


@dataclass(frozen=True)
class Yearly:
    """`rows` lists the dates of each year. A season is named after the year in which it starts."""

    years: Sequence[int]
    rows: Sequence[Sequence[int]]
    statistic: str = "median"

    @classmethod
    def of(cls, job: Job, series: Series, months: Sequence[int], statistic: str = "median") -> Yearly:
        offsets, rows = dict(zip(months, month_offsets(months))), dict[int, list[int]]()
        for number, date in enumerate(series.dates):
            if date.month in offsets:
                rows.setdefault(date.year - offsets[date.month] // 12, []).append(number)
        if not rows:
            cause = (
                "INPUT has dates only in "
                f"{listing(MONTH_NAMES[m - 1] for m in sorted({d.month for d in series.dates}))}"
            )
            raise InputError("MONTHS", cause, "Choose among those.")
        spans = {year: np.ptp([offsets[series.dates[n].month] for n in own]) + 1 for year, own in rows.items()}
        usual = np.median(list(spans.values()))
        for year in {min(rows), max(rows)} if usual > _SHORT_SEASON else ():
            if spans[year] < 0.7 * usual:
                job.warn(
                    f"{year} is left out, as the series holds only part of its season. Narrow MONTHS to include it."
                )
                del rows[year]
        years = list(range(min(rows), max(rows) + 1))
        job.log(
            f"Each year from {years[0]} to {years[-1]} is the {statistic} of its dates in "
            f"{listing(MONTH_NAMES[m - 1] for m in months)}."
        )
        job.out.settings.update(months=list(months), statistic=statistic)
        return cls(years, [rows.get(year, []) for year in years], statistic)

    @property
    def times(self) -> Array:
        """From 1, so that 0 can mean no year."""
        return np.arange(1.0, len(self.years) + 1)

    def __call__(self, values: Array) -> Array:
        """As (years, pixels)."""
        values = values.reshape(len(values), -1)
        result = np.full((len(self.years), values.shape[1]), np.nan)
        for plane, rows in zip(result, self.rows):
            own = values[list(rows)]
            if len(own) == 1 or (len(own) and self.statistic == "max"):
                plane[:] = np.fmax.reduce(own)
            elif len(own):
                counts = np.isfinite(own).sum(axis=0)
                plane[:] = median_of(own, counts) if self.statistic == "median" else np.nansum(own, axis=0) / counts
        return result

    def scale(self, job: Job, source: Source, least_years: int) -> Scale | None:
        """None if no pixel has enough years."""
        budget = max(_SCALE_PIXELS, 8_000_000 // source.load)
        values = self(job.sample("INPUT", source, _SCALE_PIXELS, budget=budget, complete=False).values)
        values = values[:, np.isfinite(values).sum(axis=0) >= least_years]
        return Scale.of(Track.of(self.times, values)) if values.size else None

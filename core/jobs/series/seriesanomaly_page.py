"""The page of yearly anomalies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...report import charts, legends, page
from ...report.legends import Entry
from ...report.styles import Ramp, paint
from ...report.tables import Table
from ...runtime.job import Job
from ...steps.map_figures import MapFigures

WHOLE_AREA = "Whole area"
Z_RAMP = ("#7f3b08", "#e08214", "#f7f7f7", "#5aae61", "#00441b")
DROUGHT = (
    Entry(0, "No drought", legends.CALM),
    *map(Entry, range(1, 5), (f"{word} drought" for word in ("Mild", "Moderate", "Severe", "Extreme")), legends.HEAT),
)
_BY_CHANCE = (
    "Below and above normal mean a z-score beyond −1 or +1, and drought a Vegetation Condition Index under 40 (Kogan "
    "1995). In an ordinary year, chance alone puts about 16 % of the land on each side, and about a third under 40. "
    "Clearing and fire lower the index too."
)


def anomaly_page(job: Job, years: Sequence[int], driest: int, pictures: Array, rows: Table) -> str:
    maps, worst = MapFigures(job.grid), dict(zip(rows.columns, rows.rows[driest]))
    means = np.array(rows.column("mean_z")[: len(years)], float)
    small = [
        page.figure(
            f"{year}: {mean:+.1f}" if mean == mean else f"{year}: no data",
            maps.picture(paint(Ramp(Z_RAMP, (-2.5, 2.5)), picture[None]), str(year)),
        )
        for year, mean, picture in zip(years, means, pictures)
    ]
    scale = [Entry(0, label, colour) for label, colour in zip(("−2.5", "−1.25", "0", "+1.25", "+2.5"), Z_RAMP)]
    shown = rows.only("year", "zone", "mean_z", "mean_vci", "below_ha", "above_ha", "net_ha", "drought_percent")
    shown.rows = [[str(row[0]), *row[1:]] for row in shown.rows]
    headings = ["Year", "Zone", "Mean z", "Mean VCI", "Below normal (ha)", "Above (ha)", "Net (ha)", "% in drought"]
    chart = charts.line_chart(
        [charts.Line("Mean z-score", means, Z_RAMP[0])], list(map(str, years)), ("Year", "z-score")
    )
    return page.page(
        "How each year compares",
        job.subject,
        job.warnings,
        page.key_figures(
            [
                (str(years[driest]), f"was the worst year, with a mean z-score of {worst['mean_z']:.2f}"),
                (f"{worst['below_percent']:.0f} %", "of the land was below normal then"),
                (f"{worst['drought_percent']:.0f} %", "was in a drought class"),
            ]
        ),
        page.section("Year by year, with the mean z-score", page.legend(scale), page.row(*small, small=True)),
        page.section("Over time", page.figure("The whole area.", chart), page.table(shown, headings)),
        page.section("Methods", page.tag("p", _BY_CHANCE), page.tag("p", " ".join(job.notes), css="note")),
    )

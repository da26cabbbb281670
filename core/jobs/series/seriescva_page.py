"""Legends and the report of a series analysis."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...report import charts, legends, page
from ...report.legends import Entry, Legend
from ...report.page import Markup, tag
from ...report.styles import Classes, paint
from ...report.tables import Table
from ...runtime.job import Job
from ...steps.map_figures import MapFigures

# The study's yellow and green. The greens are darker and bluish, so that colour-blind readers can tell them apart.
_YELLOWS, _GREENS = ("#c99700", "#f0c400", "#ffee33"), ("#0b5345", "#138d6b", "#2fd0a0")
DIRECTIONS = (Entry(-1, "Negative", _YELLOWS[1]), Entry(0, "None", legends.CALM), Entry(1, "Positive", _GREENS[1]))


def _sizes(count: int) -> Sequence[str]:
    return ("little", "medium", "big") if count == 3 else legends.level_names(count)


def class_legend(count: int) -> list[Entry]:
    names = [f"{name} change".strip().capitalize() for name in _sizes(count)]
    return [
        Entry(0, "Unchanged", legends.CALM),
        *map(Entry, range(1, count + 1), names, legends.shades(legends.HEAT, count)),
    ]


def persistence_legend(count: int, calm: str = "No persistent change") -> list[Entry]:
    """Direction x class, brighter for bigger change."""
    sides = [
        [
            Entry(sign * (n + 1), f"{word}, {size}".strip(", "), colour)
            for n, (size, colour) in enumerate(zip(_sizes(count), legends.shades(ramp, count)))
        ]
        for sign, word, ramp in ((-1, "Negative", _YELLOWS), (1, "Positive", _GREENS))
    ]
    return [*sides[0][::-1], Entry(0, calm, legends.CALM), *sides[1]]


def series_page(
    job: Job, years: Sequence[str], windows: Sequence[str], pictures: Array, areas: Table, count: int
) -> str:
    """`pictures` holds direction x class for each year, then each window, then the whole period."""
    maps, lasting, sizes = MapFigures(job.grid), persistence_legend(count), class_legend(count)

    def side_by_side(captions: Sequence[str], first: int, legend: Legend) -> Markup:
        figures = [
            page.figure(caption, maps.picture(paint(Classes(legend), pictures[first + n][None]), caption))
            for n, caption in enumerate(captions)
        ]
        return page.html(page.legend(legend), page.row(*figures, small=True))

    shares = np.array(areas.column("percent"), float).reshape(len(years), -1)
    lines = [charts.Line(e.label, share, e.colour if e.value else "#888888") for e, share in zip(sizes, shares.T)]
    unit, column = ("ha", "area_ha") if job.areas.known else ("pixels", "pixels")
    wide = Table(["Year", *(f"{entry.label} ({unit})" for entry in sizes)])
    for n, year in enumerate(years):
        wide.add(year, *areas.column(column)[n * len(sizes) : (n + 1) * len(sizes)])
    whole = maps.classes(pictures[-1:], f"Change that persists from {years[0]} to {years[-1]}.", lasting)
    return page.page(
        "Change over the NDVI series",
        "A year's change is its distance from the pixel's own archive. Yellow is a decline, and green a rise.",
        job.warnings,
        page.key_figures(
            [(str(len(years)), f"years, {years[0]} to {years[-1]}"), (str(len(windows)), "moving windows")]
        ),
        page.section("Persistence in each window", side_by_side(windows, len(years), lasting)) if windows else "",
        page.section(
            "The whole period",
            page.row(
                whole,
                page.figure(
                    "Share of the land in each class.", charts.line_chart(lines, years, ("Year", "% of the land"))
                ),
            ),
        ),
        page.section("Year by year", side_by_side(years, 0, persistence_legend(count, "Unchanged"))),
        page.section("Area per class and year", page.table(wide)),
        page.section("Methods", tag("p", " ".join(job.notes)), tag("p", f"Settings: {_settings(job)}.", css="note")),
    )


def _settings(job: Job) -> str:
    return "; ".join(f"{name.replace('_', ' ')} {value}" for name, value in job.out.settings.items())

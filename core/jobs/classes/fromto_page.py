"""The headline and the sector tables of the from-to report."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...report import page
from ...report.page import Markup, tag
from ...report.tables import Table
from ...steps.cross_table import CrossTable, SectorTables


def headline(cross: CrossTable, matrix: Array) -> Markup:
    whole, same = matrix[1].sum(), np.trace(matrix[1])
    return page.key_figures(
        [
            (page.area(whole - same, cross.unit), "changed class"),
            (f"{100 * (whole - same) / whole:.1f} %", f"of {page.area(whole, cross.unit)}"),
            (str(len(cross.classes)), "classes"),
        ]
    )


def sector_sections(tables: SectorTables) -> Markup:
    rows = tables.sectors().only(
        "sector_name",
        "percent_of_change",
        "percent_of_high_change",
        "from_name",
        "to_name",
        "area_ha",
        "percent_of_sector",
        "rank",
    )
    shown = Table(
        rows.columns[:-1], [[*(row[:3] if (row[-1] or 1) == 1 else [None] * 3), *row[3:-1]] for row in rows.rows]
    )
    headings = [
        "Sector",
        "% of all change",
        f"% of {tables.high_name.lower()}",
        "From",
        "To",
        "Hectares",
        "% of sector",
    ]
    ranking = f"Transitions are ranked within each sector's {tables.high_name.lower()}."
    if tables.highest is None or tables.high_name == "Change":
        kept = [n for n in range(len(headings)) if n != 2]
        shown, headings = shown.only(*(shown.columns[n] for n in kept)), [headings[n] for n in kept]
        ranking = "Transitions are ranked within each sector."
    cover = tables.cover().only("name", "before_ha", "before_percent", "after_ha", "after_percent")
    return page.html(
        page.section(
            "Sectors and their top transitions",
            tag("p", ranking),
            page.table(shown, headings),
        ),
        page.section(
            "Land cover of the changed pixels", page.table(cover, ["Class", "Before (ha)", "%", "After (ha)", "%"])
        ),
    )

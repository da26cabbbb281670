"""The disturbance report, and the comparison of variables on sample plots."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Array
from ...report import charts, legends, page
from ...report.legends import Legend
from ...report.page import Markup, tag
from ...report.tables import Table
from ...runtime.job import Job
from ...steps.grading import Grades
from ...steps.map_figures import MapFigures

PLOT_VARIABLES = ("GV", "SH", "SO", "RSO", "RSH", "NDVI", "EVI", "MSAVI")


def tabulate_plots(names: Sequence[str], variables: Sequence[str], means: Mapping[int, Array]) -> Table:
    """From each plot's means, as all variables before and then all after."""
    rows = Table(["plot", "variable", "before", "after", "difference"])
    for feature, values in means.items():
        for variable, before, after in zip(variables, *values.reshape(2, -1)):
            rows.add(names[feature], variable, before, after, before - after)
    return rows


def disturbance_page(
    job: Job,
    what: str,
    grades: Grades,
    legend: Legend,
    breaks: Sequence[float],
    sample: Array | None,
    areas: Table,
    plots: Table | None,
) -> str:
    figures = [MapFigures(job.grid).classes(grades.picture[None], "Disturbance. Hatching is outside the mask.", legend)]
    if sample is not None:
        chart = charts.histogram(sample[np.isfinite(sample)], breaks, [entry.colour for entry in legend], what)
        figures.append(page.figure(f"The {what}, with the breaks.", chart))
    whole, disturbed = grades.by_level[1].sum(), grades.by_level[1, 1:].sum()
    size, share = page.area(disturbed, job.areas.unit), 100 * disturbed / whole
    return page.page(
        "Forest disturbance",
        f"{job.subject}. From the {what}, after Xi et al. (2016).",
        job.warnings,
        page.key_figures([(size, "disturbed"), (f"{share:.1f} %", "of the mask")]),
        page.row(*figures),
        page.table(
            areas.only("level_name", "pixels", "area_ha", "percent"), ["Level", "Pixels", "Hectares", "% of the mask"]
        ),
        _plot_section(plots) if plots else "",
        page.section("Methods", tag("p", " ".join(job.notes))),
    )


def _plot_section(plots: Table) -> Markup:
    summary, figures = Table(["Variable", "Mean before", "Mean after", "Difference", "Separation"]), []
    for variable in dict.fromkeys(plots.column("variable")):
        rows = [row for row in plots.rows if row[1] == variable]
        values = np.array([row[2:4] for row in rows], float).T
        known = values[:, np.isfinite(values).all(axis=0)]
        before, after = known.mean(axis=1) if known.size else (np.nan, np.nan)
        spread = known.std(axis=1).sum() if known.size else np.nan
        summary.add(variable, before, after, before - after, np.abs(before - after) / spread)
        lines = list(map(charts.Line, ("Before", "After"), values, legends.DISTINCT))
        figures.append(
            page.figure(
                variable, charts.line_chart(lines, [charts.shortened(row[0], 10) for row in rows], ("Plot", variable))
            )
        )
    note = "Separation is the difference of the means over the sum of the standard deviations. The larger, the better."
    return page.section("Sample plots", page.table(summary), tag("p", note, css="note"), page.row(*figures))

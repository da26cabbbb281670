"""The change report's page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...methods.coefficients import COEFFICIENT_SETS
from ...methods.composites import shared_stretch
from ...report import charts, legends, page
from ...report.legends import Entry, Legend
from ...report.page import Markup, tag
from ...report.tables import Table, percent
from ...runtime.job import Job
from ...scenes.scene import Scene
from ...steps.breaks import Rule
from ...steps.grading import Grades
from ...steps.map_figures import MapFigures
from .composite import false_colour
from .spaces import Space

_COMPOSITE_LEGEND = (
    Entry(0, "NDVI rose", "#00d000"),
    Entry(0, "NDVI fell", "#e000e0"),
    Entry(0, "The same", "#909090"),
)


@dataclass(frozen=True, eq=False)
class Findings:
    """`bands` holds each band's picture as (2 dates, rows, columns), and `moves` that of the change vectors."""

    before: Scene
    after: Scene
    normalization: str
    space: Space
    rule: Rule
    measure: str
    radius: int
    min_area: float
    breaks: Sequence[float]
    grades: Grades
    sectors: Legend
    strengths: Array | None
    bands: Mapping[str, Array]
    composite: Array
    stretch: tuple[float, float]
    moves: Array


def change_page(job: Job, title: str, found: Findings, transitions: Markup) -> str:
    maps, picture = MapFigures(job.grid), found.grades.sector_picture()
    unit = job.areas.unit
    by_sector, whole = found.grades.tally[1, :, 1:].sum(axis=1), found.grades.tally[1].sum()
    signs = f"Signs are the change in {', '.join(found.space.components)}."
    composite = (
        "NDVI composite: red and blue before, green after, "
        f"all stretched from {found.stretch[0]:.2f} to {found.stretch[1]:.2f}."
    )
    areas = Table(["Sector", f"Area ({unit})", "% of the change", "% of the land"])
    for entry, area in zip(found.sectors[1:], by_sector):
        areas.add(entry.label, area, percent(area, by_sector.sum()), percent(area, whole))
    areas.add("All change", by_sector.sum(), percent(by_sector.sum(), by_sector.sum()), percent(by_sector.sum(), whole))
    areas.add("No change", whole - by_sector.sum(), None, percent(whole - by_sector.sum(), whole))
    return page.page(
        title,
        f"Before: {found.before.summary()}. After: {found.after.summary()}.",
        job.warnings,
        _headline(found, by_sector, whole, unit),
        page.section("Before and after", _swipe(found, maps)),
        page.section(
            "Where it changed",
            page.row(
                maps.figure(found.composite, composite, _COMPOSITE_LEGEND),
                maps.classes(picture, f"Change by sector. {signs} Hatching is no data.", found.sectors),
            ),
        ),
        page.section(
            f"{'Hectares' if job.areas.known else 'Pixels'} per sector",
            page.row(
                page.figure(signs, charts.bar_chart(found.sectors[1:], by_sector.tolist(), unit)), page.table(areas)
            ),
        ),
        page.section("How much, and in which direction", page.row(*_distributions(found, picture[0]))),
        transitions,
        page.section("Methods", tag("p", _methods(job, found)), tag("p", " ".join(job.notes), css="note")),
    )


def _headline(found: Findings, by_sector: Array, whole: float, unit: str) -> Markup:
    changed = by_sector.sum()
    figures = [
        (f"{page.number(changed)} {unit}", "changed"),
        (f"{100 * changed / whole:.1f} %", f"of {page.number(whole)} {unit} seen on both dates"),
    ]
    if found.grades.patches:
        figures.append((f"{found.grades.patches.count:,}", "patches"))
    if changed:
        figures.append(
            (
                f"{100 * by_sector.max() / changed:.0f} % of the change",
                f"is {found.sectors[int(by_sector.argmax()) + 1].label}",
            )
        )
    return page.key_figures(figures)


def _swipe(found: Findings, maps: MapFigures) -> Markup:
    options = (("red", "green", "blue"), ("swir1", "nir", "red"), ("nir", "red", "green"), ("red", "nir", "red"))
    names = next(trio for trio in options if set(trio) <= found.bands.keys())
    # The root lifts the shadows, where forest and water would both be black.
    bands = np.sqrt(np.maximum([found.bands[name] for name in names], 0))
    limits = [(0.8 * low, high) for low, high in (shared_stretch(band, 1.0) for band in bands)]
    titles = [
        f"{word}: {scene.date or scene.name}" for word, scene in (("Before", found.before), ("After", found.after))
    ]
    left, right = (maps.picture(false_colour(bands[:, date], limits), title) for date, title in enumerate(titles))
    shown = "Natural colour" if names == options[0] else f"False colour ({', '.join(names)})"
    caption = f"{shown}, on one stretch for both dates. Hatching is cloud or no data."
    return page.figure(caption, page.swipe(left, right, titles[0], titles[1], maps.scale))


def _distributions(found: Findings, sectors: Array) -> list[Markup]:
    figures = []
    if found.strengths is not None:
        colours = [entry.colour for entry in legends.level_legend(len(found.breaks))]
        chart = charts.histogram(found.strengths[np.isfinite(found.strengths)], found.breaks, colours, found.measure)
        figures.append(page.figure("Histogram of the magnitude. Pixels to the right of the break changed.", chart))
    changed = (sectors > 0) & np.isfinite(found.moves).all(axis=0) & (sectors < len(found.sectors))
    rose = charts.rose(
        found.moves[0][changed], found.moves[1][changed], sectors[changed], found.sectors[1:], found.space.components
    )
    return [
        *figures,
        page.figure("Rose of the changed pixels' directions, in the sectors' colours. Area is share.", rose),
    ]


def _methods(job: Job, found: Findings) -> str:
    cap = COEFFICIENT_SETS.get(job.out.settings.get("coefficients", ""))
    space = f"the tasseled cap ({job.out.settings['coefficients']}; {cap.citation})" if cap else "the bands"
    side = 2 * found.radius + 1
    sentences = [
        f"The scenes were compared on the grid of the earlier one, {job.grid.width} × {job.grid.height} pixels.",
        {
            "none": "Their radiometry was left as it was.",
            "meanstd": "The later one was given the earlier one's mean and standard deviation in each band.",
            "irmad": "The later one was normalised to the earlier over the invariant pixels found by iteratively "
            "reweighted multivariate alteration detection (IR-MAD; Nielsen 2007).",
        }[found.normalization],
        f"Change was measured as the {found.measure}"
        + (f", pooled as a root mean square over {side} × {side} pixels." if found.radius else "."),
        f"Pixels above {found.breaks[0]:.4g} count as changed, a threshold taken from {found.rule.describe()}.",
        f"Patches under {found.min_area:g} ha were removed." if found.min_area else "",
        f"Sectors are the signs of the change in {space}: {', '.join(found.space.components)}.",
        "Areas are counts of mapped pixels, and are not adjusted for the map's errors.",
    ]
    return " ".join(filter(None, sentences))

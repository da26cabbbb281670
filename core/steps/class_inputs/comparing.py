"""What can go wrong when class maps of several dates are compared: their products, their years and their fill."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...arrays import Array
from ...errors import InputError, listing
from ...report.legends import Legend
from ...runtime.job import Job
from ...text import Numbers, number_list
from ..class_maps import ClassMap

_YEAR = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:\d{3,4})?(?!\d)")
_USUAL_FILLS = (0, -1, -128, -9999, -32768, 127, 255, 999, 9999, 32767, 65535)
_LARGE = 0.02  # of the land


def check_products(job: Job, maps: Sequence[ClassMap], years: Sequence[float] | None) -> None:
    titles = list(dict.fromkeys(found.product.title for found in maps if found.product))
    if len(titles) > 1:
        if not any(found.groups for found in maps):
            cause = f"the maps are different products ({listing(titles)}), whose classes do not match"
            raise InputError("GROUPING", cause, "Choose ipcc, or give a GROUP_TABLE.")
        job.warn(f"The maps are different products ({listing(titles)}), so much of the change is their disagreement.")
    elif titles == ["ESA WorldCover"] and len(set(years or (0, 1))) > 1:
        job.warn(
            "WorldCover's 2020 and 2021 maps were made by different methods, so much of their difference is not change."
        )
    elif titles == ["MODIS IGBP land cover"]:
        job.warn("MODIS classes flicker from year to year, so treat single changes with caution.")


def years_in_name(name: str) -> list[str]:
    """CORINE's names start with the year of their update."""
    return _YEAR.findall(re.sub(r"^U\d{4}_", "", name))


def years_of(maps: Sequence[ClassMap], given: Numbers) -> list[float] | None:
    """From YEARS, or from band names, dates or file names that give each map a year of its own."""
    span = re.fullmatch(r"\s*(\d{4})\s*[-:]\s*(\d{4})\s*", str(given))
    if span:
        first, last = int(span[1]), int(span[2])
        given = [first, last] if len(maps) == 2 else list(range(first, last + 1))
    if years := number_list("YEARS", given):
        if len(years) != len(maps) or sorted(set(years)) != years:
            cause = f"it gives {listing(f'{year:g}' for year in years)} for {len(maps)} maps"
            raise InputError("YEARS", cause, "Give one for each map, rising, such as 1990,2000,2010.")
        return years
    if len({found.file.path for found in maps}) == 1:
        listed = _YEAR.findall(maps[0].file.name)
        if len(listed) == len(maps[0].file.bands):
            return [float(listed[found.band - 1]) for found in maps]
    for texts in zip(
        *(
            (
                m.file.band(m.band).description,
                m.file.metadata.get("LANDCHANGE_DATE", ""),
                m.file.layer_name,
                m.file.name,
            )
            for m in maps
        )
    ):
        for column in zip(*map(years_in_name, texts)):
            if len(set(column)) == len(maps):
                return [float(year) for year in column]
    return None


def warn_of_fill(job: Job, classes: Legend, matrix: Array) -> None:
    """`matrix` holds the areas of all intervals together. Fill has no name, and never comes or goes."""
    for n, entry in enumerate(classes):
        moved = matrix[n].sum() + matrix[:, n].sum() - 2 * matrix[n, n]
        is_plain = entry.value in _USUAL_FILLS and entry.label == str(entry.value)
        if is_plain and matrix[n, n] > _LARGE * matrix.sum() and moved <= 0.002 * matrix[n, n] and len(classes) > 2:
            rest = matrix.sum() - matrix[n, n]
            job.warn(
                f"Class {entry.value} has no name, covers {100 * matrix[n, n] / matrix.sum():.0f} % and never changes, "
                f"as fill would. If it is, pass NODATA={entry.value}, and the changed share becomes "
                f"{100 * (matrix.sum() - matrix.trace()) / rest:.2f} %."
            )

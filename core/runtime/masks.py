"""A raster as a mask: where it is not 0, or where it holds the classes that the user names."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..raster.files import RasterFile, RasterLike, class_labels, raster_input
from ..raster.sampling import sample_pixels
from ..raster.sources import Derived, FileBands, Source
from ..run import Run
from ..text import Names, name_key, name_list, to_number


@dataclass(frozen=True)
class ClassMask:
    """A class map as a mask. `classes` lists values or names, such as `forest,3`."""

    raster: RasterLike
    classes: Names


def raster_mask(file: RasterFile, given: ClassMask, run: Run) -> tuple[Source, str]:
    """The mask, and a warning if it is a class map of which no class was named."""
    source = FileBands(file, file.bands[:1])
    names = {
        value: name for value, (name, _) in {**class_labels(file, 1), **raster_input(given.raster).classes}.items()
    }
    present = np.unique(sample_pixels(source, 20_000, run, 400_000).values)
    shown = listing((f"{value:g} {names.get(int(value), '')}".strip() for value in present), 12)
    if asked := name_list(given.classes):
        values = [value for item in asked for value in _values_of(item, names, shown)]
        return Derived(partial(_is_among, values), 1, source), ""
    is_classes = np.count_nonzero(present) > 1 and not (present % 1).any() and names.get(0) != "No change"
    warning = (
        f"MASK: {file.title} holds several classes ({shown}), and all but 0 are selected. Name those that you mean in "
        "MASK_CLASSES."
    )
    return source, warning if is_classes else ""


def _values_of(item: str, names: dict[int, str], shown: str) -> list[float]:
    number = to_number(item)
    named = [float(value) for value, name in names.items() if name_key(name) == name_key(item)]
    values = named if number is None else [number]
    if not values:
        raise InputError("MASK_CLASSES", f"MASK has no class called '{item}'", f"Give values or names from {shown}.")
    return values


def _is_among(wanted: list[float], values: Array) -> Array:
    return np.isin(values, wanted).astype(values.dtype)

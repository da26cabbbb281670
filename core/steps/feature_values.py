"""Raster values under the user's points and polygons."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..raster.features import Features
from ..raster.shapes import summarise_under
from ..raster.sources import Source
from ..runtime.job import Job


def label_of(value: Any) -> str:
    """An attribute as text. 3.0 and 3 are one label, and an empty one is empty text."""
    if value is None or value != value:
        return ""
    return (
        str(int(value))
        if isinstance(value, (float, bool)) and float(value).is_integer()
        else " ".join(str(value).split())
    )


def feature_names(features: Features, parameter: str, field: str | None) -> list[str]:
    """From the field asked for, else from one called name or zone, else from the first text field, else the ids."""
    texts = [name for name in features.fields if any(isinstance(cell, str) for cell in features.column("", name))]
    field = field or next((name for name in ("name", "zone", *texts) if features.has(name)), None)
    ids = features.ids or range(1, len(features.geometries) + 1)
    return [label_of(name) or str(own) for name, own in zip(features.column(parameter, field) if field else ids, ids)]


def _sums(owners: Array, places: Array, values: Array) -> dict[int, Array]:
    order = np.argsort(owners, kind="stable")
    features, starts = np.unique(owners[order], return_index=True)
    parts = np.array([np.nan_to_num(values[:, order]), np.isfinite(values[:, order])], np.float64)
    return dict(zip(features.tolist(), np.moveaxis(np.add.reduceat(parts, starts, axis=2), 2, 0)))


def feature_means(job: Job, parameter: str, features: Features, source: Source) -> dict[int, Array]:
    """Each band's mean under each feature that covers valid pixels, by the feature's position."""
    sums = summarise_under(job.shapes(parameter, features), source, _sums, job.run) or {}
    means = {feature: total / count for feature, (total, count) in sorted(sums.items()) if count.any()}
    if not means:
        raise InputError(parameter, "none of its features covers a valid pixel", "Check their place and their CRS.")
    if len(means) < len(features.geometries):
        job.warn(
            f"{parameter}: {len(features.geometries) - len(means)} features cover no valid pixel, and are left out."
        )
    return means

"""Multitemporal colour composites and their nine classes (Dourado et al. 2019)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .change_vectors import NODATA, levels


@dataclass(frozen=True)
class Scheme:
    """`channels` gives the date shown in red, green and blue; `-` is empty."""

    channels: str
    gain: str
    loss: str
    same: str


SCHEMES = {
    "121": Scheme("121", "green", "magenta", "grey"),
    "12-": Scheme("12-", "green", "red", "yellow"),
    "1-2": Scheme("1-2", "blue", "red", "magenta"),
    "-12": Scheme("-12", "blue", "green", "cyan"),
    "112": Scheme("112", "blue", "yellow", "grey"),
    "122": Scheme("122", "cyan", "red", "grey"),
    "123": Scheme("123", "blue or cyan", "red or yellow", "grey"),
}


def shared_stretch(values: Array, clip_percent: float = 2.0) -> tuple[float, float]:
    """One range for every date and channel, so that equal values are exactly grey."""
    finite = values[np.isfinite(values)]
    for clip in (clip_percent, 0.0):
        low, high = (float(value) for value in np.percentile(finite, [clip, 100 - clip]))
        if high > low:
            return low, high
    return low - 0.5, high + 0.5


def to_bytes(values: Array, low: float, high: float) -> Array:
    """`low` to `high` as 0 to 255, and NaN as 0."""
    scaled = (values - low) * (255 / (high - low)) + 0.5
    return np.fmin(np.fmax(scaled, 0, out=scaled), 255, out=scaled).astype(np.uint8)


def colour_composite(dates: Sequence[Array], channels: str, valid: Array) -> Array:
    """Red, green, blue and validity (0 or 255), from each date's stretched bytes."""
    image = np.zeros((4, *valid.shape), np.uint8)
    image[3] = valid.view(np.uint8) * np.uint8(255)
    for plane, date in zip(image, channels):
        if date != "-":
            np.bitwise_and(dates[int(date) - 1], image[3], out=plane)
    return image


def nine_classes(before: Array, after: Array, breaks: Sequence[float]) -> Array:
    """1 + 3 x before + after, where each date is 0 (low), 1 (medium) or 2 (high)."""
    first, second = levels(before, breaks), levels(after, breaks)
    classes = first * np.uint8(3) + second + np.uint8(1)
    classes[(first == NODATA) | (second == NODATA)] = NODATA
    return classes

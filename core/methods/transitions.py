"""Cross-tabulation of class maps, and the parts of their difference (Pontius & Santacruz 2014)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array

_DENSE_SPAN = 512


def compact(values: Array) -> tuple[Array, Array]:
    """Candidate class values in rising order, and each pixel's index among them. NaN gets the index after the last."""
    low, high = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
    if np.isnan(low):
        return np.zeros(0, np.int64), np.zeros(values.shape, np.intp)
    if high - low < _DENSE_SPAN:
        return np.arange(int(low), int(high) + 1), np.fmin(values - low, high - low + 1).astype(np.intp)
    classes = np.unique(values[~np.isnan(values)])
    return classes.astype(np.int64), np.searchsorted(classes, values)


def combinations(layers: Sequence[Array], weights: Array | None = None) -> dict[tuple[int | None, ...], Array]:
    """Pixels and summed weight of each combination of whole-number values that occurs. NaN appears as None."""
    candidates, key = compact(layers[0])
    labels: list[list[int | None]] = [[*candidates.tolist(), None]]
    for layer in layers[1:]:
        candidates, index = compact(layer)
        labels.append([*candidates.tolist(), None])
        key *= len(labels[-1])
        key += index
    shape = [len(values) for values in labels]
    key = key.ravel()
    if np.prod(shape, dtype=np.float64) <= 1 << 18:
        pixels = np.bincount(key)
        present = slots = np.flatnonzero(pixels)
    else:
        present, key, pixels = np.unique(key, return_inverse=True, return_counts=True)
        slots = np.arange(len(present))
    sums = pixels if weights is None else np.bincount(key, weights.ravel())
    totals = np.column_stack([pixels[slots], sums[slots]]).astype(np.float64)
    columns = [[names[i] for i in index.tolist()] for names, index in zip(labels, np.unravel_index(present, shape))]
    return dict(zip(zip(*columns), totals))


def recode(values: Array, mapping: dict[int, int], missing: int, dtype: str = "int32") -> Array:
    """Class values through a mapping. NaN and unlisted values become `missing`."""
    candidates, index = compact(values)
    return np.array([*(mapping.get(value, missing) for value in candidates.tolist()), missing], dtype).take(index)


def looks_continuous(values: Array, neighbours: Array) -> bool:
    """Whether whole numbers behave like measurements: many levels, and neighbours that are close but rarely equal."""
    if len(np.unique(values)) <= 24 or np.mean(values == neighbours) > 0.5:
        return False
    steps = np.abs(values - neighbours)
    return bool(steps[steps > 0].mean() < 0.75 * np.abs(values - np.roll(values, len(values) // 3 + 1)).mean())


@dataclass(frozen=True, eq=False)
class Difference:
    """Per class. Each overall figure is half the sum over the classes."""

    gain: Array
    loss: Array
    quantity: Array
    exchange: Array
    shift: Array

    def overall(self) -> tuple[float, float, float]:
        """Quantity, exchange and shift. Allocation disagreement is the last two together."""
        return float(self.quantity.sum() / 2), float(self.exchange.sum() / 2), float(self.shift.sum() / 2)


def difference_components(matrix: Array) -> Difference:
    """From a square matrix with the earlier date, or the map, in rows."""
    changes = matrix - np.diag(np.diag(matrix))
    loss, gain = changes.sum(axis=1), changes.sum(axis=0)
    quantity, exchange = np.abs(gain - loss), 2 * np.minimum(changes, changes.T).sum(axis=1)
    return Difference(gain, loss, quantity, exchange, np.maximum(gain + loss - quantity - exchange, 0))

"""Linear spectral unmixing, and indices of its fractions (Xi et al. 2016)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import Array
from .indices import normalized_difference, ratio
from .linear import first_largest, mix, sum_of_squares

CONSTRAINTS = ("full", "sum_to_one", "none")
MOST_ENDMEMBERS = 6
_TRIED_VALUES = 400_000  # held at once, so that they stay in the processor's cache


def independence(endmembers: Array, constraint: str) -> float:
    """Smallest over largest singular value of what must be told apart. Near 0, fractions are mere noise."""
    spanned = endmembers if constraint == "none" else endmembers[1:] - endmembers[0]
    values = np.linalg.svd(spanned, compute_uv=False)
    return float(values[-1] / max(values[0], np.abs(endmembers).max(), 1e-300)) if len(values) == len(spanned) else 0.0


def _summing_to_one(endmembers: Array) -> tuple[Array, Array]:
    """Matrix and offsets of the least squares fractions whose sum is 1."""
    others = np.linalg.pinv((endmembers[1:] - endmembers[0]).T)
    matrix = np.vstack([-others.sum(axis=0), others])
    return matrix, np.eye(len(endmembers))[0] - matrix @ endmembers[0]


class Unmixer:
    """Fractions of `endmembers`, given as (endmembers, bands).

    The fully constrained optimum lies on one face of the simplex. On each face, the fractions of its members and the
    Lagrange multipliers of the others are linear in the sum-to-one solution, and the optimum is the face where none
    of them is negative (the Karush-Kuhn-Tucker conditions). So every face is tried at once, with no iteration.
    """

    def __init__(self, endmembers: Array, constraint: str = "full") -> None:
        self.endmembers = np.asarray(endmembers, np.float64)
        count = len(self.endmembers)
        if constraint == "none":
            self._matrix, self._offsets = np.linalg.pinv(self.endmembers.T), np.zeros(count)
        else:
            self._matrix, self._offsets = _summing_to_one(self.endmembers)
        sizes = range(1, count + 1) if constraint == "full" else ()
        faces = [list(face) for size in sizes for face in combinations(range(count), size)]
        self._conditions = [self._face_conditions(face) for face in faces]
        self._members = np.array([[member in face for face in faces] for member in range(count)], np.float32)
        self._exact_type = np.float32 if independence(self.endmembers, constraint) > 0.05 else np.float64

    def _face_conditions(self, face: list[int]) -> Array:
        count = len(self.endmembers)
        matrix, offsets = _summing_to_one(self.endmembers[face])
        conditions = np.zeros((count, count))
        conditions[face] = matrix @ self.endmembers.T + offsets[:, None]  # the free fractions sum to 1
        residuals = self.endmembers.T @ (conditions - np.eye(count))
        for outsider in set(range(count)) - set(face):
            nearest = (matrix @ self.endmembers[outsider] + offsets) @ self.endmembers[face]
            away = self.endmembers[outsider] - nearest
            conditions[outsider] = away @ residuals / (away @ away)  # minus the fraction that it would take
        return conditions

    def fractions(self, bands: Array) -> Array:
        """(endmembers, ...) from (bands, ...)."""
        flat = bands.reshape(len(bands), -1).astype(np.result_type(bands.dtype, self._exact_type), copy=False)
        free = mix(self._matrix, flat, self._offsets)
        if self._conditions:
            outside = np.flatnonzero(free.min(axis=0) < 0)
            step = _TRIED_VALUES // (len(self._conditions) * len(free))
            for start in range(0, len(outside), step):
                chosen = outside[start : start + step]
                free[:, chosen] = self._on_best_face(free.take(chosen, axis=1))
        return free.reshape(-1, *bands.shape[1:])

    def _on_best_face(self, free: Array) -> Array:
        count, pixels = free.shape
        tried = mix(np.vstack(self._conditions), free).reshape(-1, count, pixels)
        face = first_largest(tried.min(axis=1)).astype(np.intp)
        first = face * (count * pixels) + np.arange(pixels)
        fractions = tried.ravel().take(first + (np.arange(count) * pixels)[:, None])
        return np.clip(fractions, 0, 1) * self._members.take(face, axis=1)  # the clip removes rounding only

    def rmse(self, bands: Array, fractions: Array) -> Array:
        return np.sqrt(sum_of_squares(mix(self.endmembers.T, fractions) - bands) / len(bands))


@dataclass(frozen=True)
class FractionIndex:
    """`formula` takes GV, shade, soil and the floor. `floored` names the denominator that the floor applies to."""

    written: str
    formula: Callable[[Array, Array, Array, float], Array]
    floored: str = ""


# Lambdas cannot be pickled, so blocks look indices up by name.
FRACTION_INDICES = {
    "RSO": FractionIndex("GV / soil", lambda gv, sh, so, floor: gv / np.maximum(so, floor), "soil"),
    "RSH": FractionIndex("GV / shade", lambda gv, sh, so, floor: gv / np.maximum(sh, floor), "shade"),
    "VSO": FractionIndex("(GV − soil) / (GV + soil)", lambda gv, sh, so, floor: normalized_difference(gv, so)),
    "VSH": FractionIndex("(GV − shade) / (GV + shade)", lambda gv, sh, so, floor: normalized_difference(gv, sh)),
    "NMF": FractionIndex(
        "(GV + shade − soil) / their sum", lambda gv, sh, so, floor: ratio(gv + sh - so, gv + sh + so)
    ),
    "GV": FractionIndex("green vegetation fraction", lambda gv, sh, so, floor: gv),
    "SH": FractionIndex("shade fraction", lambda gv, sh, so, floor: sh),
    "SO": FractionIndex("soil fraction", lambda gv, sh, so, floor: so),
}


def fraction_index(name: str, fractions: Array, floor: float) -> tuple[Array, Array]:
    """An index of (GV, shade, soil) fractions, and where its denominator was raised to `floor`."""
    index = FRACTION_INDICES[name]
    gv, shade, soil = fractions
    floored = {"soil": soil, "shade": shade}[index.floored] < floor if index.floored else np.zeros(gv.shape, bool)
    return index.formula(gv, shade, soil, floor), floored
